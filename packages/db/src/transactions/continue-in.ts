import { createHook } from 'node:async_hooks'

/** What to do first in each callback that waits on one of our promises, by the async id of the callback's promise. */
const entries = new Map<number, () => void>()
let creating: (() => void) | undefined
let hook: ReturnType<typeof createHook> | undefined
let users = 0

const callbacks = {
  init(id: number, type: string, triggerId: number) {
    const enter = type === 'PROMISE' && (creating ?? entries.get(triggerId))
    if (enter) entries.set(id, enter)
  },
  before(id: number) {
    const enter = entries.get(id)
    if (!enter) return
    entries.delete(id)
    enter()
  },
}

/**
 * Mirrors `work` in a promise whose `await`s and `then`s each run `enter` just before they continue, until `stop`.
 *
 * This is how an async context is given to the code after an `await` and to nothing else. Calling `enterWith` in
 * the awaited function would also give it to that function's callers, to whatever they start next, and, on Node 20,
 * to later requests on the same keep-alive connection. The hook is on only while such a promise is in use.
 */
export function continueIn<T>(work: Promise<T>, enter: () => void): { promise: Promise<T>; stop(): void } {
  hook ??= createHook(callbacks)
  if (users++ === 0) hook.enable()

  let settle!: [(value: T) => void, (error: unknown) => void]
  creating = enter
  const promise = new Promise<T>((...functions) => {
    settle = functions
  })
  creating = undefined
  work.then(...settle)

  return {
    promise,
    stop() {
      for (const [id, entry] of entries) if (entry === enter) entries.delete(id)
      if (--users === 0) hook?.disable()
    },
  }
}
