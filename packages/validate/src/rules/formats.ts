import { isIP } from 'node:net'
import { isCollection, numberOf } from '../values.js'
import { isCalendarDay } from './parse-date.js'
import { need, onText, plain, type Rule } from './rule.js'

/** The formats that are one pattern. `regex:NAME` finds them too. */
export const PATTERNS: Record<string, RegExp> = {
  number: /^\d+$/,
  alpha: /^[a-z]+$/i,
  alphaNum: /^[a-z\d]+$/i,
  alphaDash: /^[\w-]+$/,
  chs: /^\p{Unified_Ideograph}+$/u,
  chsAlpha: /^[\p{Unified_Ideograph}a-zA-Z]+$/u,
  chsAlphaNum: /^[\p{Unified_Ideograph}a-zA-Z\d]+$/u,
  chsDash: /^[\p{Unified_Ideograph}\w-]+$/u,
  mobile: /^1[3-9]\d{9}$/,
  zip: /^\d{6}$/,
  macAddr: /^(?:[\da-f]{2}([:-])(?:[\da-f]{2}\1){4}[\da-f]{2}|[\da-f]{4}(?:\.[\da-f]{4}){2})$/i,
  lower: /^[a-z]+$/,
  upper: /^[A-Z]+$/,
  xdigit: /^[\da-f]+$/i,
  graph: /^[!-~]+$/,
  print: /^[ -~]+$/,
  punct: /^[!-/:-@[-`{-~]+$/,
  space: /^[ \t-\r]+$/,
  cntrl: /^[^ -~\x80-\uffff]+$/,
}

const MAILBOX = /^[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*$/
const DOMAIN = /^(?:[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]{0,61}[a-z\d]$/i
const ID_CARD = /^[1-9]\d{5}(?:((?:1[89]|[23]\d)\d\d)(\d\d)(\d\d)\d{3}[\dx]|(\d\d)(\d\d)(\d\d)\d{3})$/i

function isEmail(text: string): boolean {
  const at = text.lastIndexOf('@')
  return at > 0 && at <= 64 && text.length <= 254 && MAILBOX.test(text.slice(0, at)) && DOMAIN.test(text.slice(at + 1))
}

function isIdCard(text: string): boolean {
  const [year, month, day] = ID_CARD.exec(text)?.slice(1).filter(Boolean) ?? []
  return isCalendarDay(Number(year?.padStart(4, '19')), Number(month), Number(day))
}

const isInteger = (text: string) =>
  /^[+-]?(?:0|[1-9]\d{0,18})$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)

const oneOf = (...allowed: unknown[]) => plain((value) => allowed.includes(value))

export const formatRules: Record<string, Rule> = {
  ...Object.fromEntries(
    Object.entries(PATTERNS).map(([name, pattern]) => [name, plain(onText((text) => pattern.test(text)))]),
  ),
  string: plain((value) => typeof value === 'string'),
  array: plain(isCollection),
  integer: plain(onText(isInteger)),
  float: plain((value) => numberOf(value) !== undefined),
  boolean: oneOf(true, false, 0, 1, '0', '1'),
  accepted: oneOf(true, 1, '1', 'on', 'yes'),
  email: plain(onText(isEmail)),
  idCard: plain(onText(isIdCard)),
  ip({ text: kind }) {
    need(['', 'ipv4', 'ipv6'].includes(kind), '"ipv4", "ipv6" or no parameter')
    const passes = onText((text) => !text.includes('%') && (kind ? `ipv${isIP(text)}` === kind : isIP(text)))
    return { passes: ({ value }) => passes(value) }
  },
  url({ text: given, list }) {
    // Any scheme would let `javascript://` into a link. The URL parser alone would mend spaces and missing slashes.
    const schemes = given ? list : ['http', 'https', 'ftp']
    const passes = onText((text) => {
      const scheme = /^([a-z][a-z\d+.-]*):\/\/(?!\/)[^\s\p{Cc}\\]+$/iu.exec(text)?.[1]
      return scheme && schemes.includes(scheme.toLowerCase()) && URL.canParse(text)
    })
    return { passes: ({ value }) => passes(value) }
  },
}
