/** Where a memory store's `get` carries its direct form. It hangs on `get`, so a wrapper is never bypassed. */
export const PEEK = Symbol.for('onionkit.store.peek')

/** Reads an entry as it rests, JSON text or bytes, with no promise and no copy. */
export type Peek = (key: string) => string | Buffer | undefined

export function peekOf(store: { get: object }): Peek | undefined {
  return (store.get as { [PEEK]?: Peek })[PEEK]
}
