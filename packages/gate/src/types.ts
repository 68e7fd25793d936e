import type { Context } from 'koa'
import type { Denial } from './denial.js'

export type Class = abstract new (...args: never[]) => unknown
export type Abilities = string | readonly string[]

/** Only `true` allows. From a `before` hook, null and undefined leave the decision to the rule. */
export type Answer = boolean | Denial | null | undefined

/** No user is null, undefined or false. */
export type MaybeUser<User> = User | null | undefined | false

// biome-ignore lint/suspicious/noConfusingVoidType: a hook that has no opinion need not return
type Reply = Answer | void

/** Written as methods, so that a rule may declare the types of its own arguments. */
export interface Callbacks<User> {
  rule(user: User, ...args: unknown[]): Reply | PromiseLike<Reply>
  hook(user: User, ability: string, ...args: unknown[]): Reply | PromiseLike<Reply>
}

export interface RuleOptions {
  /** Also asks about guests, with `undefined` as the user. Default: false, so guests are denied unasked. */
  guests?: boolean
}

export interface GateOptions<User = unknown> {
  /** Finds the user, and may be async. Default: none, so only `forUser` gives one. */
  user?: (ctx: Context) => MaybeUser<User> | PromiseLike<MaybeUser<User>>
  /** Finds the running request, so that `gate.allows()` works without `forRequest`. Default: none. */
  context?: () => Context | undefined
  /** Builds policy classes. Default: `new`, once for each class. */
  make?: (type: new (...args: never[]) => object) => unknown
}
