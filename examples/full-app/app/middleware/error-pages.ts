import type { Context, Next } from 'koa'
import { OnionkitError } from 'onionkit/core'
import { view } from 'onionkit/facades'
import { ValidationError } from 'onionkit/validate'

/** Shows a refusal as a page. A failed validation goes on to the app, which sends the form back. */
export async function errorPages(_ctx: Context, next: Next) {
  try {
    return await next()
  } catch (error) {
    if (!(error instanceof OnionkitError) || !error.expose || error instanceof ValidationError) throw error
    return view('error', { status: error.status, message: error.message }, error.status)
  }
}
