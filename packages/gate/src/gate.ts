import {
  checkOptionNames,
  invalidOption,
  isAsyncFunction,
  isClass,
  markPrivate,
  OnionkitError,
  plainMaker,
} from '@onionkit/core/internal'
import type { Context } from 'koa'
import { Access } from './access.js'
import { Rules } from './rules.js'
import type { Callbacks, Class, GateOptions, MaybeUser, RuleOptions } from './types.js'

function checkCallback<F>(name: string, value: F): F {
  if (typeof value === 'function' && !isClass(value)) return value
  throw invalidOption(name, 'a function', value)
}

function asksGuests(owner: string, options: RuleOptions = {}): boolean {
  checkOptionNames(owner, options, ['guests'])
  return options.guests === true
}

/** Every decision in a request depends on who is asking, a guest included, so no cache may share the response. */
function userOf(ctx: Context | undefined, resolver: GateOptions['user']): unknown {
  if (ctx) markPrivate(ctx)
  else if (resolver?.length) {
    const problem =
      'The gate finds its user in a request, and none is known here. Use forRequest(ctx) or forUser(user).'
    throw new OnionkitError('E_NO_REQUEST', problem)
  }
  return resolver?.(ctx as Context)
}

/** Holds the rules of who may do what, and answers for the user that its `user` option finds. */
export class Gate<User = unknown> extends Access {
  readonly #rules: Rules
  readonly #user: GateOptions['user']
  readonly #context: GateOptions['context']

  constructor(options: GateOptions<User> = {}) {
    checkOptionNames('Gate', options, ['user', 'context', 'make'])
    const { user, context, make = plainMaker() } = options
    const rules = new Rules(checkCallback('make', make))
    super(rules, () => userOf(context?.(), user))
    this.#rules = rules
    this.#user = user === undefined ? user : checkCallback('user', user)
    this.#context = context === undefined ? context : checkCallback('context', context)
  }

  /** Sets the rule of an ability, in place of any it had. */
  define(ability: string, rule: Callbacks<User>['rule'], options?: { guests?: false }): this
  define(ability: string, rule: Callbacks<User | undefined>['rule'], options: RuleOptions): this
  define(ability: string, rule: Callbacks<User>['rule'], options?: RuleOptions): this {
    if (typeof ability !== 'string' || ability === '') throw invalidOption('ability', 'a name', ability)
    this.#rules.abilities.set(ability, {
      run: checkCallback('rule', rule),
      guests: asksGuests('gate.define()', options),
    })
    return this
  }

  /** Sets the policy of a class and its subclasses: a class or object whose methods are abilities. */
  policy(type: Class, policy: object): this {
    if (typeof type !== 'function' || !type.prototype) throw invalidOption('type', 'a class', type)
    if (!isClass(policy) && (typeof policy !== 'object' || policy === null)) {
      throw invalidOption('policy', 'a class or an object', policy)
    }
    this.#rules.policies.set(type.prototype, policy)
    return this
  }

  /** Adds a hook that is asked before the rule of every known ability. Any answer but null or undefined is final. */
  before(hook: Callbacks<User>['hook'], options?: { guests?: false }): this
  before(hook: Callbacks<User | undefined>['hook'], options: RuleOptions): this
  before(hook: Callbacks<User>['hook'], options?: RuleOptions): this {
    this.#rules.hooks.push({ run: checkCallback('hook', hook), guests: asksGuests('gate.before()', options) })
    return this
  }

  /** Whether `define` has named this ability. */
  has(ability: string): boolean {
    return this.#rules.abilities.has(ability)
  }

  /** Answers for this user, or for a guest. */
  forUser(user: MaybeUser<User> | PromiseLike<MaybeUser<User>>): Access {
    return new Access(this.#rules, () => userOf(this.#context?.(), () => user))
  }

  /** Answers for the user of this request, who is looked up at each decision. */
  forRequest(ctx: Context): Access {
    const resolver = this.#user
    if (!resolver) throw invalidOption('user', 'set, as in new Gate({ user: (ctx) => ctx.state.user })', resolver)
    return new Access(this.#rules, () => userOf(ctx, resolver))
  }

  /** As `forRequest`, but an `async` resolver is awaited now, so that the plain methods work afterwards. */
  async loadUser(ctx: Context): Promise<Access> {
    if (!this.#user || !isAsyncFunction(this.#user)) return this.forRequest(ctx)
    const user = await this.#user(ctx)
    return new Access(this.#rules, () => userOf(ctx, () => user))
  }
}
