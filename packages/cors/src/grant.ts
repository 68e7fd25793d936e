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

/** Has @koa/cors write the headers of a request that is already admitted. It calls `next` unless that is a preflight. */
export function granter(options: CorsOptions, set: SetHeader) {
  const { allowMethods, allowHeaders, exposeHeaders, maxAge, privateNetworkAccess } = options
  const shared: koaCors.Options = {
    origin: (view) => view.origin as string,
    keepHeadersOnError: false,
    privateNetworkAccess,
    ...(allowMethods != null && { allowMethods: joined(allowMethods) }),
    ...(allowHeaders != null && { allowHeaders: joined(allowHeaders) }),
    ...(exposeHeaders != null && { exposeHeaders: joined(exposeHeaders) }),
    // As a string, since @koa/cors drops the number 0. Browsers read whole seconds only.
    ...(maxAge != null && { maxAge: String(Math.trunc(Number(maxAge))) }),
  }
  const anonymous = koaCors(shared)
  const credentialed = koaCors({ ...shared, credentials: true })

  return (ctx: Context, { origin, credentials, preflight }: Grant, next: Next): Promise<unknown> => {
    // @koa/cors gets a view of the request: on the real one it would give a plain OPTIONS no headers, and would
    // reflect every requested header when `allowHeaders` is an empty list.
    const view = {
      origin,
      method: preflight ? 'OPTIONS' : 'GET',
      get: (name: string) => (allowHeaders != null && name === 'Access-Control-Request-Headers' ? '' : ctx.get(name)),
      set: (name: string, value: string) => set(ctx, name, value),
      vary: ignore,
    }
    return (credentials ? credentialed : anonymous)(view as unknown as Context, next)
  }
}
