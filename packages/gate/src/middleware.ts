import { checkContext, invalidOption, isClass, OnionkitError } from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { checkAbilities } from './access.js'
import type { Gate } from './gate.js'
import type { Abilities } from './types.js'

/** A function is called with the context, and may be async. Anything else, a class too, is passed on as it is. */
type Subject = ((ctx: Context) => unknown) | object | string | number | boolean

function checkGate(gate: unknown): void {
  if (typeof gate !== 'object' || gate === null) throw invalidOption('gate', 'a Gate', gate)
}

async function load(subject: Subject, ctx: Context): Promise<unknown> {
  if (typeof subject !== 'function' || isClass(subject)) return subject
  const loaded = await subject(ctx)
  if (loaded === undefined || loaded === null) throw new OnionkitError('E_NOT_FOUND', 'Not Found', { status: 404 })
  return loaded
}

/** Lets a request through only if its user has the ability: `can(gate, 'update', (ctx) => posts.find(ctx.params.id))`. */
export function can(gate: Pick<Gate, 'forRequest'>, abilities: Abilities, ...subjects: Subject[]): Middleware {
  checkGate(gate)
  checkAbilities(abilities)
  async function authorize(ctx: Context, next: Next): Promise<void> {
    const args = []
    for (const subject of subjects) args.push(await load(subject, ctx))
    const decision = await gate.forRequest(ctx).inspect(abilities, ...args)
    decision.authorize()
    return next()
  }

  return function can(ctx, next) {
    checkContext(ctx, 'can()')
    return authorize(ctx, next)
  }
}

/** Gives views `can` and `cannot`, through `ctx.state`. Both answer at once, and throw if a rule is async. */
export function gateViews(gate: Pick<Gate, 'loadUser'>): Middleware {
  checkGate(gate)
  async function share(ctx: Context, next: Next): Promise<void> {
    const access = await gate.loadUser(ctx)
    ctx.state.can = access.allows.bind(access)
    ctx.state.cannot = access.denies.bind(access)
    return next()
  }

  return function gateViews(ctx, next) {
    checkContext(ctx, 'gateViews()')
    return share(ctx, next)
  }
}
