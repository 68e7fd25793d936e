import { isUtf8 } from 'node:buffer'
import { Fault } from './source.js'

// php-parser's own values are not PHP's: it unescapes in two passes, and reads \xE4\xB8\xAD as three characters.

const ESCAPE = /((?:\\(?:x[\da-fA-F]{1,2}|[0-7]{1,3}))+)|\\u\{([\da-fA-F]+)\}|\\([nrtvef\\$"])/g
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t', v: '\v', e: '\x1b', f: '\f' }
const HEREDOC = /^[bB]?<<<[ \t]*(['"]?)([^\s'"]+)\1\n(?:([\s\S]*?)\n)??([ \t]*)\2(?![\w\u0080-\uffff])/

function fromBytes(escapes: string, line: number): string {
  const codes = escapes.slice(1).split('\\')
  const bytes = Buffer.from(codes.map((code) => (code[0] === 'x' ? Number(`0${code}`) : Number.parseInt(code, 8))))
  if (!isUtf8(bytes)) throw new Fault(`the bytes ${escapes} are not UTF-8. Write the characters themselves`, line)
  return bytes.toString()
}

function unescapeText(text: string, line: number, { quotes }: { quotes: boolean }): string {
  return text.replace(ESCAPE, (match, bytes, codePoint, character) => {
    if (bytes) return fromBytes(bytes, line)
    if (!codePoint) return character === '"' && !quotes ? match : (CONTROLS[character] ?? character)
    const code = Number.parseInt(codePoint, 16)
    if (code > 0x10ffff) throw new Fault(`${match} is not a character`, line)
    return String.fromCodePoint(code)
  })
}

/** The value of a string in single or double quotes, from its source. */
export function quoted(raw: string, line: number): string {
  const body = raw.replace(/^b/i, '').slice(1, -1)
  return raw.endsWith("'") ? body.replace(/\\([\\'])/g, '$1') : unescapeText(body, line, { quotes: true })
}

/** The value of a heredoc or nowdoc, from source that starts at its `<<<`. */
export function heredoc(source: string, line: number): string {
  const match = HEREDOC.exec(source)
  if (!match) throw new Fault('a heredoc is not closed', line)
  const [, quote, , body = '', indent = ''] = match
  const text = body.replace(new RegExp(`^[ \\t]{0,${indent.length}}`, 'gm'), '')
  return quote === "'" ? text : unescapeText(text, line, { quotes: false })
}
