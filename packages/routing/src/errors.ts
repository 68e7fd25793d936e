import { inspect } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'

export const show = (value: unknown) =>
  inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity })

export const invalidRoute = (problem: string, cause?: unknown) =>
  new OnionkitError('E_INVALID_ROUTE', problem, { cause })

export const invalidMiddleware = (problem: string) => new OnionkitError('E_INVALID_MIDDLEWARE', problem)

/** A guard or an `only` that was passed as one more argument must not be dropped without a word. */
export function refuseExtra(call: string, extra: readonly unknown[]): void {
  if (extra.length === 0) return
  const advice = 'Chain settings on what it returns, as in .middleware(guard).'
  throw invalidRoute(`${call}() has no place for ${show(extra[0])}. ${advice}`)
}

export const thrownResponse = () =>
  new OnionkitError('E_HANDLER_RESULT', 'A response was thrown. Return it from the target or middleware instead.')

export function unknownAction(controller: string, action: unknown, where: string, actions: readonly string[]) {
  const problem = `${controller} has no method ${show(action)}, which ${where} names.`
  const advice = `It has: ${actions.join(', ') || 'none'}. An arrow function in a class field does not count.`
  return new OnionkitError('E_UNKNOWN_ACTION', `${problem} ${advice}`)
}
