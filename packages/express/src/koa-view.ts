import { ServerResponse } from 'node:http'
import { asOutlet, type Method, type Outlet } from './outlet.js'
import type { Res } from './types.js'

export interface ViewOwner {
  /** The methods beneath every hold, once there is one. */
  readonly bottom: Outlet | undefined
  /** Koa's copy of the status line while an answer is held. */
  readonly pending: { statusCode: number; statusMessage: string } | undefined
  /** Koa middleware is about to write to the client by itself. */
  bypass(): void
}

/**
 * `ctx.res` under Express: the same response, as it is beneath the holds. While Express code sees a held answer as
 * sent, Koa middleware can still change it here, and a wrapper put on `writeHead` runs when the head really leaves.
 */
export class KoaView implements ProxyHandler<Res> {
  readonly #owner: ViewOwner

  constructor(owner: ViewOwner) {
    this.#owner = owner
  }

  get(res: Res, key: string | symbol): unknown {
    if (typeof key === 'symbol') return res[key as keyof Res]
    const owner = this.#owner
    switch (key) {
      case '_header':
        return owner.pending ? null : res._header
      case 'headersSent':
        return !owner.pending && res.headersSent
      case 'statusCode':
      case 'statusMessage':
        return (owner.pending ?? res)[key]
      case 'finished':
      case 'writableEnded':
        return !owner.pending && res.finished
      case 'writableNeedDrain':
        return Reflect.get(ServerResponse.prototype, key, res)
      case 'on':
        return (owner.bottom ?? res).on
      case 'writeHead':
      case 'write':
      case 'end':
      case 'flushHeaders':
        return this.#direct(res, (owner.bottom ?? asOutlet(res))[key])
      default:
        return res[key as keyof Res]
    }
  }

  set(res: Res, key: string | symbol, value: unknown): boolean {
    const { bottom, pending } = this.#owner
    let holder: object = res
    if (key === 'statusCode' || key === 'statusMessage') holder = pending ?? res
    else if (bottom && Object.hasOwn(bottom, key) && key !== 'flush') holder = bottom
    ;(holder as Record<string | symbol, unknown>)[key] = value
    return true
  }

  #direct(res: Res, method: Method): Method {
    const owner = this.#owner
    return function direct(...args) {
      owner.bypass()
      const result = method.apply(res, args)
      return result === res ? this : result
    }
  }
}
