import { OnionkitError, originMatcher } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { CorsOptions, CorsOrigin } from './options.js'

/** The value of Access-Control-Allow-Origin, or undefined for a refusal. */
export type Allowed = string | undefined

/** Sites that nobody lists. A pattern that admits one, such as `https://*.com` or a loose RegExp, admits anyone. */
const STRANGERS = ['https', 'http'].flatMap((scheme) =>
  ['com', 'net', 'org', 'invalid'].map((ending) => `${scheme}://unlistedstranger.${ending}`),
)

function widen(pattern: string | RegExp): string | RegExp {
  const scheme = typeof pattern === 'string' && /^\s*(https?):\/\/\*\/?\s*$/i.exec(pattern)?.[1]
  return scheme ? new RegExp(`^${scheme}://`, 'i') : pattern
}

function compile(origins: CorsOrigin): (origin: string) => Allowed {
  const patterns = [origins].flat()
  const matches = originMatcher(patterns.filter((pattern) => pattern !== '*').map(widen), { option: 'origin' })
  return patterns.includes('*') ? () => '*' : (origin) => (matches(origin) ? origin : undefined)
}

/** Prepares the decision on a request's origin, which is '' when it has none. */
export function allowedOrigin({
  origin: origins = '*',
  credentials,
}: CorsOptions): (origin: string, ctx: Context) => Allowed | Promise<Allowed> {
  if (typeof origins === 'function') {
    const wellFormed = compile(/^/)
    const ask = async (origin: string, ctx: Context) => {
      const answer = await origins(ctx)
      if (!answer) return undefined
      // An echo of the header is the client's text: if it is malformed, that is a refusal and not a bad option.
      const echoed = answer === origin && origin !== 'null'
      return answer === true || echoed ? wellFormed(origin) : compile(answer)(origin)
    }
    return (origin, ctx) => (origin ? ask(origin, ctx) : undefined)
  }

  const allow = compile(origins)
  if (credentials && STRANGERS.some((stranger) => allow(stranger))) {
    throw new OnionkitError(
      'E_INVALID_OPTION',
      'The option "credentials" cannot go with an "origin" that admits any site: each could then read your ' +
        'users\' data. List the origins that you trust, such as origin: ["https://a.test", "https://*.a.test"].',
    )
  }
  return allow
}
