import type { Context } from 'koa'

/**
 * Behind a TLS proxy that the app does not trust, an https page reaches us over http. So the hosts are compared,
 * and the schemes only when we know that ours is https.
 */
function isOwnOrigin(ctx: Context, origin: string): boolean {
  if (!URL.canParse(origin)) return false
  const { protocol, host } = new URL(origin)
  if (protocol !== 'https:' && (protocol !== 'http:' || ctx.secure)) return false
  const own = `${protocol}//${ctx.host}`
  return URL.canParse(own) && new URL(own).host === host
}

/** Whether a browser says that another origin's page made the request. A client that says nothing is no browser. */
export function isCrossSite(ctx: Context, isTrusted: (origin: string | undefined) => boolean): boolean {
  const { origin, 'sec-fetch-site': site } = ctx.req.headers
  // The browser knows best: a proxy may rewrite Host, and a no-referrer policy turns Origin into "null".
  if (site === 'same-origin' || site === 'none' || isTrusted(origin)) return false
  if (site === 'cross-site' || site === 'same-site') return true
  return Boolean(origin) && !isOwnOrigin(ctx, origin as string)
}
