import koaCors from '@koa/cors'
import type { Context, Next } from 'koa'
import type { CorsOptions } from './options.js'

export interface Grant {
  origin: string
  credentials: boolean
  preflight: boolean
}

export type SetHeader = (ctx: Context, name: string, value: string) => void

const joined = (names: string | readonly string[]) => [names].flat().join(',')
const ignore = () => {}

/**
 * Writes the headers of a request that is already admitted, and calls `next` unless it is a preflight. @koa/cors
 * answers those. For the three headers of any other request it is not asked: it would give a plain OPTIONS none.
 */
export function granter(options: CorsOptions, set: SetHeader) {
  const { allowMethods, allowHeaders, exposeHeaders, maxAge, privateNetworkAccess } = options
  const shared: koaCors.Options = {
    origin: (view) => view.origin as string,
    keepHeadersOnError: false,
    privateNetworkAccess,
    ...(allowMethods != null && { allowMethods: joined(allowMethods) }),
    ...(allowHeaders != null && { allowHeaders: joined(allowHeaders) }),
    // As a string, since @koa/cors drops the number 0. Browsers read whole seconds only.
    ...(maxAge != null && { maxAge: String(Math.trunc(Number(maxAge))) }),
  }
  const exposed = joined(exposeHeaders ?? [])
  const anonymous = koaCors(shared)
  const credentialed = koaCors({ ...shared, credentials: true })

  return (ctx: Context, { origin, credentials, preflight }: Grant, next: Next): Promise<unknown> => {
    if (!preflight) {
      set(ctx, 'Access-Control-Allow-Origin', origin)
      if (credentials) set(ctx, 'Access-Control-Allow-Credentials', 'true')
      if (exposed) set(ctx, 'Access-Control-Expose-Headers', exposed)
      return next()
    }
    // On the real request, @koa/cors would reflect every requested header when `allowHeaders` is an empty list.
    const view = {
      origin,
      method: 'OPTIONS',
      get: (name: string) => (allowHeaders != null && name === 'Access-Control-Request-Headers' ? '' : ctx.get(name)),
      set: (name: string, value: string) => set(ctx, name, value),
      vary: ignore,
    }
    return (credentials ? credentialed : anonymous)(view as unknown as Context, next)
  }
}
