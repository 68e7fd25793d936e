import { invalidOption } from '@onionkit/core/internal'
import { createSession, SessionOptions as Schema } from 'koa-session'

// koa-session gives us its options, its formats and its session object. Loading and saving are ours: its middleware
// installs itself on the app's context, once for all mounts, writes whole sessions back blindly, so that parallel
// writes are lost and ended sessions return, and drops keys that start with `_`.

/** Checks the options that koa-session knows against its own schema. */
export function checkKoaOptions(options: Record<string, unknown>): void {
  const issue = Schema.safeParse(options).error?.issues[0]
  if (!issue) return
  const kind = issue.code === 'invalid_type' ? `of type ${issue.expected}` : 'as koa-session takes it'
  const value = issue.path.reduce<unknown>((holder, key) => (holder as Record<string, unknown>)[key], options)
  throw invalidOption(issue.path.join('.'), kind, value)
}

/**
 * A base class with the prototype of koa-session's session objects, whose `save`, `regenerate`, `manuallyCommit`,
 * `length` and `populated` rest on `commit` and `toJSON`. It is not exported, so a throwaway app supplies it.
 */
export function koaSessionBase(): new () => object {
  const context: { session?: object } = { cookies: { get() {} } } as object
  createSession({}, { use() {}, context })
  function Base() {}
  Base.prototype = Object.getPrototypeOf(context.session)
  return Base as unknown as new () => object
}
