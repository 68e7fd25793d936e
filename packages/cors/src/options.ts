import {
  checkOptionNames,
  invalidOption,
  OnionkitError,
  type OriginPatterns,
  type PathPatterns,
} from '@onionkit/core/internal'
import type { Context } from 'koa'

/** Origins, subdomain patterns and RegExps; `'*'` for everyone. */
export type CorsOrigin = OriginPatterns

/** What an `origin` callback answers. `true` admits the request's origin, and an empty answer refuses it. */
export type OriginAnswer = CorsOrigin | boolean | null | undefined

export interface CorsOptions {
  /** Who may read responses. A callback is asked only about requests that have an Origin. Default: `'*'`. */
  origin?: CorsOrigin | ((ctx: Context) => OriginAnswer | PromiseLike<OriginAnswer>)
  /** Whether they may do so with the visitor's cookies. Needs an `origin` that leaves some out. Default: false. */
  credentials?: boolean | ((ctx: Context) => boolean | PromiseLike<boolean>)
  /** The paths that CORS applies to. Default: all. */
  paths?: PathPatterns
  /** Paths to leave out. Default: none. */
  except?: PathPatterns
  /** Default: GET, HEAD, PUT, POST, DELETE and PATCH. */
  allowMethods?: string | readonly string[]
  /** Default: those that the preflight asks for. */
  allowHeaders?: string | readonly string[]
  /** Response headers that scripts may read, beyond the basic ones. Default: none. */
  exposeHeaders?: string | readonly string[]
  /** Seconds for which a browser may reuse a preflight. Default: the browser's own. */
  maxAge?: number | string
  /** Whether the response to a thrown error has the CORS headers. It has Vary either way. Default: true. */
  keepHeadersOnError?: boolean
  /** Sends Cross-Origin-Opener-Policy and Cross-Origin-Embedder-Policy, which isolate a page. Default: false. */
  secureContext?: boolean
  /** Grants preflights that ask for private network access. Default: false. */
  privateNetworkAccess?: boolean
}

const LISTS = ['allowMethods', 'allowHeaders', 'exposeHeaders'] as const
const SWITCHES = ['keepHeadersOnError', 'secureContext', 'privateNetworkAccess'] as const
const NAMES: string[] = ['origin', 'credentials', 'paths', 'except', 'maxAge', ...LISTS, ...SWITCHES]
const TOKEN_LIST = /^[\w!#$%&'*+.^`|~, -]*$/

export function checkOptions(options: CorsOptions): void {
  checkOptionNames('cors()', options, NAMES)
  for (const name of LISTS) {
    const valid = [options[name] ?? []].flat().every((item) => typeof item === 'string' && TOKEN_LIST.test(item))
    if (!valid) throw invalidOption(name, 'a list of names, or names joined by commas', options[name])
  }
  for (const name of SWITCHES) {
    if (typeof (options[name] ?? false) !== 'boolean') throw invalidOption(name, 'true or false', options[name])
  }
  const { origin, credentials, maxAge } = options
  if (typeof origin === 'function' && origin.length > 1) {
    throw new OnionkitError(
      'E_INVALID_OPTION',
      'The option "origin" does not take Express\'s form, (origin, callback). It gets the context and returns its ' +
        "answer, which may be a promise: origin: (ctx) => isAllowed(ctx.get('Origin')).",
    )
  }
  if (typeof credentials !== 'function' && typeof (credentials ?? false) !== 'boolean') {
    throw invalidOption('credentials', 'true, false or a callback', credentials)
  }
  if (!/^(\d+(\.\d+)?|-1)$/.test(String(maxAge ?? 0))) throw invalidOption('maxAge', 'a number of seconds', maxAge)
}
