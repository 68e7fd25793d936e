export interface SetOptions {
  /** Lifetime in seconds. Default: no expiry. */
  ttl?: number
  /** A name or names by which `purge` removes the entry. They replace the tags that the key had. */
  tags?: string | readonly string[]
  /** The entry can be rebuilt, so a full memory store drops it first, and never drops another kind for it. Default: false. */
  disposable?: boolean
  /** A value from `checkpoint()`. The write is skipped if one of `tags` has been purged since. */
  since?: number
}

/** Left out, `ttl` and `tags` stay as the entry has them. */
export type UpdateOptions = Pick<SetOptions, 'ttl' | 'tags'>

/**
 * A key-value store. A value is anything JSON can hold, or a Buffer, and each read gives a copy of its own.
 * `storeContract` from `@onionkit/store/contract` checks an implementation.
 */
export interface Store {
  get<T = unknown>(key: string): Promise<T | undefined>
  set(key: string, value: unknown, options?: SetOptions): Promise<void>
  /** Writes only if the key is absent, and says whether it did. Of several callers at once, one wins. */
  add(key: string, value: unknown, options?: Omit<SetOptions, 'since'>): Promise<boolean>
  /**
   * Replaces the value with what `change` returns, as one atomic step, and gives that result. `undefined` means
   * absent, both ways. `change` is synchronous, and runs again if another writer came between.
   */
  update<T = unknown>(
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: UpdateOptions,
  ): Promise<T | undefined>
  /** Says whether the key was there. */
  delete(key: string): Promise<boolean>
  /** Removes every entry that carries the tag. */
  purge(tag: string): Promise<void>
  /** Marks this moment, for the `since` option of a write whose value is about to be computed. */
  checkpoint(): Promise<number>
}
