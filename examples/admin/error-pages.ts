import type { Context, Next } from 'koa'
import { OnionkitError } from 'onionkit/core'
import { view } from 'onionkit/response'

/** Shows browsers a page for a missing route or a refused request. Everything else is left to Koa. */
export async function errorPages(ctx: Context, next: Next): Promise<void> {
  const show = (status: number, message: string) => view('error', { status, message }, status).send(ctx)
  const browser = ctx.get('Accept').includes('text/html')
  try {
    await next()
  } catch (error) {
    if (!browser || !(error instanceof OnionkitError) || !error.expose) throw error
    const key = `errors.${error.code}`
    return show(error.status, ctx.lang.has(key) ? ctx.lang.t(key) : error.message)
  }
  if (browser && ctx.status === 404) await show(404, ctx.lang.t('errors.missing'))
}
