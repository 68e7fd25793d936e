import { OnionkitError } from '@onionkit/core/internal'

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' }
const ESCAPE = String.raw`\\(?:[pPx]\{[^}]*\}|[pP].|x[\da-fA-F]{2}|.)`
const CLASS = String.raw`\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]`
const TOKEN = String.raw`${ESCAPE}|${CLASS}|\(\?P?<(?=\w)|\(\?|(?:[*+?]|\{\d+(?:,\d*)?\})\??`
const CLASS_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:\w+:\]|.`, 'gsu')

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
const UNICODE_SETS: Record<string, string> = { '\\w': '\\p{L}\\p{N}_', '\\d': '\\p{Nd}' }

const literal = (character: string) => `\\u{${character.codePointAt(0)?.toString(16)}}`

/** An escape or POSIX class, in a form that may stand inside a character class. */
function member(token: string, flags: string): string {
  const property = /^\\([pP])\{?(\w+)\}?$/.exec(token)
  if (property) return `\\${property[1]}{${(property[2] as string).length > 2 ? 'Script=' : ''}${property[2]}}`
  if (token.startsWith('[:')) return POSIX[token.slice(2, -2)] ?? token
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`
  if (token === '\\h') return '\\t\\p{Zs}'
  if (/^\\[^a-z\d]/i.test(token)) return literal(token.slice(1))
  return (flags.includes('u') && UNICODE_SETS[token]) || token
}

function characterClass(text: string, flags: string): string {
  const opening = text.startsWith('[^') ? '[^' : '['
  const tokens = text.slice(opening.length, -1).match(CLASS_TOKEN) ?? []
  const isSet = (token = '') => /^(?:\\[dhpsw]|\[:)/i.test(token)
  const members = tokens.map((token, at) => {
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
