import { type Fields, fieldOf, members, splitList } from './fields.js'

/** Directives by lower-case name. One without an argument has `true`. */
export type Directives = ReadonlyMap<string, string | true>

const LARGEST_DELTA = 2 ** 31
const LISTS_FIELDS = new Set(['private', 'no-cache'])
const TAKES_SECONDS = new Set(['max-age', 's-maxage', 'stale-while-revalidate', 'stale-if-error'])

const unquote = (text: string) => (/^".*"$/s.test(text) ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text)

/** Anything but a clean list of field names is read as the plain, stricter form of `private` or `no-cache`. */
const namesFields = (argument: string) => /^[\w-][\w\s,-]*$/.test(argument)

/** Reads Cache-Control. Of a repeated directive the first counts, but `private` and `no-cache` add up. */
export function parseCacheControl(value: string | undefined): Directives {
  const directives = new Map<string, string | true>()
  for (const member of members(value)) {
    const [, rawName = '', rest = ''] = /^([^\s=;]*)(.*)$/s.exec(member) ?? []
    const name = rawName.toLowerCase()
    const argument = rest === '' || (rest.startsWith('=') ? unquote(rest.slice(1)) : rest)
    const earlier = directives.get(name)
    if (LISTS_FIELDS.has(name)) {
      const listed = argument !== true && rest.startsWith('=') && namesFields(argument)
      directives.set(name, !listed || earlier === true || (earlier ? `${earlier},${argument}` : argument))
    } else if (earlier === undefined) directives.set(name, argument)
  }
  return directives
}

// The grammar of a Structured Field dictionary (RFC 8941), as far as telling valid from invalid needs it.
const KEY = '[a-z*][a-z\\d_.*-]*'
const BARE = `(?:-?\\d{1,12}\\.\\d{1,3}|-?\\d{1,15}|"(?:[ !#-[\\]-~]|\\\\["\\\\])*"|[A-Za-z*][\\w!#$%&'*+.^\`|~:/-]*|:[A-Za-z\\d+/=]*:|\\?[01])`
const PARAMETERS = `(?:; *${KEY}(?:=${BARE})?)*`
const INNER_LIST = `\\( *(?:${BARE}${PARAMETERS}(?: +${BARE}${PARAMETERS})* *)?\\)`
const MEMBER = new RegExp(`^(${KEY})(?:=(${BARE}|${INNER_LIST}))?${PARAMETERS}$`)

/** Reads CDN-Cache-Control (RFC 9213). A field that is empty or does not parse gives `undefined`. */
export function parseTargeted(value: string | undefined): Directives | undefined {
  if (value === undefined) return undefined
  const directives = new Map<string, string | true>()
  for (const member of splitList(value)) {
    const [, name, argument = '?1'] = MEMBER.exec(member) ?? []
    if (name === undefined) return undefined
    if (argument === '?0' || (TAKES_SECONDS.has(name) && !/^-?\d+$/.test(argument))) directives.delete(name)
    else if (LISTS_FIELDS.has(name) && !(/^["*a-z]/i.test(argument) && namesFields(unquote(argument)))) {
      directives.set(name, true)
    } else directives.set(name, argument === '?1' || unquote(argument))
  }
  return directives.size > 0 ? directives : undefined
}

/** A number of seconds, or `undefined` for anything but digits. */
export function deltaSeconds(argument: string | true | undefined): number | undefined {
  if (typeof argument !== 'string' || !/^\d+$/.test(argument)) return undefined
  return Math.min(Number(argument), LARGEST_DELTA)
}

/** The directives that govern a response here, and its Expires, which a targeted field switches off. */
export function governing(fields: Fields): { directives: Directives; expires: string | undefined } {
  const general = parseCacheControl(fieldOf(fields, 'cache-control'))
  const targeted = parseTargeted(fieldOf(fields, 'cdn-cache-control'))
  // `private` may come from middleware that knows nothing of the targeted field, so it is never overruled.
  if (targeted && general.get('private') !== true) return { directives: targeted, expires: undefined }
  return { directives: general, expires: fieldOf(fields, 'expires') }
}
