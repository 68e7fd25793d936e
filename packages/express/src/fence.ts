import { AsyncLocalStorage } from 'node:async_hooks'
import { asOutlet } from './outlet.js'
import type { Res } from './types.js'

/**
 * Lets only `answer`, and what it starts, write to the response. A handler whose stream was given up still has
 * the same `res`, and would write into the error page.
 */
export function fence(res: Res, answer: () => void): void {
  const inside = new AsyncLocalStorage<true>()
  const outlet = asOutlet(res)
  for (const name of ['write', 'end', 'flushHeaders'] as const) {
    const method = outlet[name]
    outlet[name] = (...args) => (inside.getStore() ? method.apply(res, args) : name === 'end' && res)
  }
  res.once('close', () => inside.disable())
  inside.run(true, answer)
}
