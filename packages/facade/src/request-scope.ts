import type { EventEmitter } from 'node:events'
import { Readable } from 'node:stream'
import type { Container, Scope } from '@onionkit/container'
import { checkContext, checkFunction, checkOptionNames, onResponseClosed, reportError } from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { checkContainer, currentScope, runInScope } from './current.js'
import { lateHandler } from './late-handler.js'

const SCOPE = Symbol.for('onionkit.facade.scope')
const EMIT = Symbol.for('onionkit.facade.emit')

type Tied = EventEmitter & { [SCOPE]?: Scope; [EMIT]?: EventEmitter['emit'] }

export interface RequestScopeOptions {
  /** Runs in the scope once the response is over and the middleware has returned, before disposal. Default: none. */
  onEnd?: (ctx: Context, scope: Scope) => unknown
}

function emitInScope(this: Tied, ...args: [name: string, ...rest: unknown[]]): boolean {
  const emit = this[EMIT] as EventEmitter['emit']
  const scope = this[SCOPE] as Scope
  if (currentScope() === scope) return emit.apply(this, args)
  return runInScope(scope, () => emit.apply(this, args))
}

/** A stream's events come from its socket, outside the scope. A parser that calls `next` from one would lose it. */
function tie(stream: Tied, scope: Scope): void {
  stream[SCOPE] = scope
  if (stream[EMIT]) return
  stream[EMIT] = stream.emit
  stream.emit = emitInScope as EventEmitter['emit']
}

/** The host pulls a streamed body after the middleware has returned, so a generator behind it would run outside. */
function tieBody(body: unknown, scope: Scope): void {
  if (!(body instanceof Readable)) return
  const read = body._read
  body._read = (size) => runInScope(scope, () => read.call(body, size))
}

/** Opens a scope of the container for each request, with the context under the key `ctx`, and disposes it after. */
export function requestScope(container: Container, options: RequestScopeOptions = {}): Middleware {
  checkContainer(container)
  checkOptionNames('requestScope()', options, ['onEnd'])
  const { onEnd } = options
  if (onEnd !== undefined) checkFunction('onEnd', onEnd)
  if (!container.has('ctx')) container.perRequest('ctx')

  async function end(ctx: Context, scope: Scope): Promise<void> {
    const late = lateHandler(ctx)
    try {
      if (onEnd) await runInScope(scope, () => onEnd(ctx, scope))
    } catch (error) {
      reportError(ctx, error)
    }
    if (late) await late
    await scope.dispose().catch((error) => reportError(ctx, error))
  }

  async function enter(ctx: Context, next: Next): Promise<void> {
    const open = (ctx.req as Tied)[SCOPE]
    if (open?.container === container) return runInScope(open, next)
    const scope = container.createScope().instance('ctx', ctx)
    tie(ctx.req, scope)
    tie(ctx.res, scope)

    // A streamed body outlasts the middleware, and a handler outlasts a client that has gone. Both use the scope.
    let users = 2
    const leave = () => {
      if (--users === 0) void end(ctx, scope)
    }
    onResponseClosed(ctx, leave)
    try {
      await runInScope(scope, next)
      tieBody(ctx.body, scope)
    } finally {
      leave()
    }
  }

  return function requestScope(ctx, next) {
    checkContext(ctx, 'requestScope()')
    return enter(ctx, next)
  }
}
