import { OnionkitError } from '@onionkit/core/internal'

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' }
const ESCAPE = String.raw`\\(?:[pPx]\{[^}]*\}|[pP].|x[\da-fA-F]{2}|.)`
const CLASS = String.raw`\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]`
const TOKEN = String.raw`${ESCAPE}|${CLASS}|\(\?P?<(?=\w)|\(\?|(?:[*+?]|\{\d+(?:,\d*)?\})\??`
const CLASS_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:\^?\w+:\]|.`, 'gsu')

const POSIX: Record<string, string> = {
  alpha: 'a-zA-Z',
  digit: '0-9',
  alnum: 'a-zA-Z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  xdigit: '0-9a-fA-F',
  word: '\\w',
  space: '\\s',
  blank: ' \\t',
  punct: '!-\\/:-@\\[-`\\{-~',
  cntrl: '\\x00-\\x1f\\x7f',
  graph: '!-~',
  print: ' -~',
}
const ANCHORS: Record<string, string> = { '\\A': '(?<![^])', '\\z': '(?![^])', '\\Z': '(?=\\n?(?![^]))' }
/** With PHP's `u` flag, these cover every script. */
const UNICODE_SETS: Record<string, string> = {
  '\\w': '\\p{L}\\p{N}_',
  // A class cannot hold a negated class, so this lists every other category, and the connectors except `_`.
  '\\W': String.raw`\p{M}\p{S}\p{Z}\p{C}\p{Pd}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}\u203f\u2040\u2054\ufe33\ufe34\ufe4d-\ufe4f\uff3f`,
  '\\d': '\\p{Nd}',
  '\\D': '\\P{Nd}',
  '[:alpha:]': '\\p{L}',
  '[:digit:]': '\\p{Nd}',
  '[:alnum:]': '\\p{L}\\p{N}',
  '[:upper:]': '\\p{Lu}',
  '[:lower:]': '\\p{Ll}',
  '[:word:]': '\\p{L}\\p{N}_',
}
/** Ends a range at the last character, without the two that would match `s` and `k` when case is ignored. */
const END_UNFOLDED = String.raw`\u017e\u0180-\u2129\u212b-\u{10ffff}`
const WORD = `[${UNICODE_SETS['\\w']}]`
const BOUNDARY = `(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD})`

const literal = (character: string) => `\\u{${character.codePointAt(0)?.toString(16)}}`

/** An escape or POSIX class, in a form that may stand inside a character class. */
function member(token: string, flags: string): string {
  const property = /^\\([pP])\{?(\w+)\}?$/.exec(token)
  if (property) return `\\${property[1]}{${(property[2] as string).length > 2 ? 'Script=' : ''}${property[2]}}`
  if (flags.includes('u') && UNICODE_SETS[token]) return UNICODE_SETS[token]
  if (token.startsWith('[:')) return POSIX[token.slice(2, -2)] ?? token
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`
  if (token === '\\h') return '\\t\\p{Zs}'
  if (/^\\[^a-z\d]/i.test(token)) return literal(token.slice(1))
  return token
}

function characterClass(text: string, flags: string): string {
  const opening = text.startsWith('[^') ? '[^' : '['
  const tokens = text.slice(opening.length, -1).match(CLASS_TOKEN) ?? []
  const isSet = (token = '') => /^(?:\\[dhpsw]|\[:)/i.test(token)
  const members = tokens.map((token, at) => {
    // Without the `u` flag PHP reads bytes, so `\x80-\xff` is its way to say "anything beyond ASCII".
    const endsHighBytes = /^\\x(?:[0-7].|80)-\\xff$/i.test(`${tokens[at - 2]}${tokens[at - 1]}${token}`)
    if (endsHighBytes && !flags.includes('u')) return flags.includes('i') ? END_UNFOLDED : '\\u{10ffff}'
    const isLiteral = token === ']' || (token === '-' && (isSet(tokens[at - 1]) || isSet(tokens[at + 1])))
    return isLiteral ? literal(token) : member(token, flags)
  })
  return `${opening}${members.join('')}]`
}

function translate(token: string, flags: string): string {
  if (flags.includes('x') && /^[\s#]/.test(token)) return ''
  if (token.length > 1 && token.startsWith('[')) return characterClass(token, flags)
  if (token === '(?P<') return '(?<'
  if (/^[\]{}]$/.test(token)) return literal(token)
  if (token === '\\W' || token === '\\D') return `[^${member(token.toLowerCase(), flags)}]`
  if (/^\\[dhw]$/.test(token)) return `[${member(token, flags)}]`
  if (flags.includes('u') && /^\\b$/i.test(token)) return `(?${token === '\\b' ? '=' : '!'}${BOUNDARY})`
  return ANCHORS[token] ?? member(token, flags)
}

/**
 * Reads a `preg_match` pattern, with its delimiters and flags. It always counts characters, not bytes, and `$` does
 * not forgive a final line break. What JavaScript lacks, such as possessive quantifiers, is an error.
 */
export function phpPattern(text: string): RegExp {
  try {
    const end = text.lastIndexOf(CLOSERS[text.charAt(0)] ?? text.charAt(0))
    if (end < 1) throw new Error('it has no closing delimiter')
    const [, inline = '', body = ''] = /^(?:\(\?([imsx]+)\))?(.*)$/s.exec(text.slice(1, end)) ?? []
    const flags = text.slice(end + 1) + inline
    // D is always on here; S, U and X change nothing about whether a text matches.
    if (/[^imsxuADSUX]/.test(flags)) throw new Error(`"${flags}" holds an unknown flag`)
    const tokens = new RegExp(`${TOKEN}|${flags.includes('x') ? '#[^\\n]*|' : ''}.`, 'gsu')
    const source = body.replace(tokens, (token) => translate(token, flags))
    const kept = [...'ims'].filter((flag) => flags.includes(flag)).join('')
    return new RegExp(source, `${kept}u${flags.includes('A') ? 'y' : ''}`)
  } catch (cause) {
    const message = `The filter pattern ${text} cannot be used (${(cause as Error).message}). Pass a RegExp instead.`
    throw new OnionkitError('E_INVALID_FILTER', message, { cause })
  }
}
