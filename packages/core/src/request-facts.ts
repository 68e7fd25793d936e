import type { Context } from 'koa'

/** The method on the wire. Middleware that overrides `req.method` keeps it in `req.originalMethod`, by convention. */
export function realMethod(ctx: Pick<Context, 'req'>): string {
  return (ctx.req as { originalMethod?: string }).originalMethod ?? ctx.req.method ?? 'GET'
}

/** Whether a browser is asking for leave to send a request from another origin. */
export function isPreflight(ctx: Pick<Context, 'req'>): boolean {
  const { headers } = ctx.req
  return realMethod(ctx) === 'OPTIONS' && Boolean(headers.origin && headers['access-control-request-method'])
}

/** Whether a person is opening a page or sending a form, as against a script or an API client asking for data. */
export function isPageVisit(ctx: Pick<Context, 'req' | 'accepts'>): boolean {
  const { accept = '', 'sec-fetch-mode': mode, 'x-requested-with': requestedWith } = ctx.req.headers
  if (mode === 'navigate') return true
  // Android web views send the app's name in X-Requested-With, so only this one value marks a script.
  if (String(requestedWith).toLowerCase() === 'xmlhttprequest') return false
  if (!/\b(text\/html|application\/xhtml\+xml)\b/i.test(accept)) return false
  const preferred = ctx.accepts('html', 'xhtml', 'json')
  return preferred === 'html' || preferred === 'xhtml'
}
