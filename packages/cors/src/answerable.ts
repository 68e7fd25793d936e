import type { Context } from 'koa'

/**
 * Rethrows, making sure that Koa can answer. It ignores a thrown null and fails on writing to a frozen Error;
 * either way no response would leave, and so no CORS headers.
 */
export function rethrowAnswerable(ctx: Context, thrown: unknown): never {
  if (thrown instanceof Error && !Object.isExtensible(thrown)) {
    const { message, stack } = thrown
    const { status, statusCode, expose, headers } = thrown as Error & Record<string, unknown>
    const copy = Object.assign(new Error(message, { cause: thrown }), thrown)
    Object.assign(copy, { stack, status, statusCode, expose, headers })
    // Outer middleware still catches the original.
    const { onerror } = ctx
    ctx.onerror = (error) => onerror.call(ctx, error === thrown ? copy : error)
  }
  throw thrown ?? new Error(`non-error thrown: ${thrown}`)
}
