import type { OriginPatterns, PathPatterns } from '@onionkit/core/internal'
import type { Store } from '@onionkit/store'

export interface FormTokenOptions {
  /** The body field that carries the token. Default: `__token__`. */
  field?: string
  /** The header that carries the token. Default: `x-csrf-token`. */
  header?: string
  /** Paths that are not checked, such as webhooks. Default: none. */
  except?: PathPatterns
  /** Other origins whose pages may send requests here. They still need a token. Default: none. */
  trustedOrigins?: OriginPatterns
  /** Each token works once, so that a double click runs once. Default: false. */
  once?: boolean
  /** Where `once` marks spent tokens. Instances must share it. Default: a memory store of its own. */
  store?: Store
  /** Seconds for which a token is valid with `once`. Without `once` it lasts as long as the session. Default: one day. */
  ttl?: number
}
