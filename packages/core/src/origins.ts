import { invalidOption } from './errors.js'

/**
 * An exact origin (`https://a.test`), its subdomains at any depth (`https://*.a.test`, which leaves out `a.test`
 * itself), or a RegExp, which is tested against the Origin header as sent. Only the string `'null'` admits the
 * opaque origin of sandboxed frames and local files.
 */
export type OriginPattern = string | RegExp
export type OriginPatterns = OriginPattern | readonly OriginPattern[]

const PATTERN = /^([a-z][a-z\d+.-]*):\/\/(\*\.)?([^\s/\\?#@*,]+)\/?$/i
/** An origin as browsers write it. The bound on the host also bounds the work of a user's RegExp. */
const SERIALISED = /^[a-z][a-z\d+.-]{0,63}:\/\/(?:[\w.-]{1,254}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i
const LABELS = /^(?:[\w-]+\.)+$/
const EXPECTED = 'an origin such as "https://a.test" (with no path), a pattern such as "https://*.a.test", or a RegExp'

function parse(pattern: unknown, option: string) {
  const [, scheme, wildcard, authority] = (typeof pattern === 'string' && PATTERN.exec(pattern.trim())) || []
  const address = `${scheme}://${authority}`
  // URL drops default ports and turns Unicode hosts into punycode. Its `origin` is "null" for app schemes.
  const url = scheme && URL.canParse(address) ? new URL(address) : undefined
  if (!url || !SERIALISED.test(`${url.protocol}//${url.host}`) || url.host.startsWith('.')) {
    throw invalidOption(option, EXPECTED, pattern)
  }
  return { prefix: `${url.protocol}//`, host: url.host.toLowerCase(), subdomains: wildcard !== undefined }
}

/** Compiles origin patterns into a test of an Origin header. `option` names them in the error for a bad one. */
export function originMatcher(
  patterns: OriginPatterns | undefined,
  { option }: { option: string },
): (origin: string | undefined) => boolean {
  const exact = new Set<string>()
  const tests: ((origin: string) => boolean)[] = []
  for (const pattern of patterns === undefined ? [] : [patterns].flat()) {
    if (pattern === 'null') exact.add(pattern)
    else if (pattern instanceof RegExp) {
      // The g and y flags would make a test depend on the one before it. Sticky still means "from the start".
      const source = pattern.sticky ? `^(?:${pattern.source})` : pattern.source
      const form = new RegExp(source, pattern.flags.replace(/[gy]/g, ''))
      tests.push((origin) => form.test(origin))
    } else {
      const { prefix, host, subdomains } = parse(pattern, option)
      if (!subdomains) exact.add(prefix + host)
      else {
        tests.push((origin) => {
          const text = origin.toLowerCase()
          return text.startsWith(prefix) && text.endsWith(host) && LABELS.test(text.slice(prefix.length, -host.length))
        })
      }
    }
  }
  return (origin) => {
    if (!origin) return false
    if (exact.has(origin)) return true
    return SERIALISED.test(origin) && (exact.has(origin.toLowerCase()) || tests.some((test) => test(origin)))
  }
}
