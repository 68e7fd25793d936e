import { characterEntitiesHtml4 } from 'character-entities-html4'

const BLANKS = ' \t\n\r\0\v'

/** Text filters leave JSON's numbers and booleans as they are. */
export const onText = (change: (text: string) => unknown) => (value: unknown) =>
  typeof value === 'string' ? change(value) : value

/** Trims PHP's blanks. A pattern that ends in `$` would take quadratic time. */
export function trim(text: string, sides: 'left' | 'right' | 'both' = 'both'): string {
  let [start, end] = [0, text.length]
  while (sides !== 'right' && start < end && BLANKS.includes(text.charAt(start))) start++
  while (sides !== 'left' && end > start && BLANKS.includes(text.charAt(end - 1))) end--
  return text.slice(start, end)
}

/** Where the tag that opens at `start` ends. Quoted text and nested tags belong to it; an unclosed one takes the rest. */
function tagEnd(text: string, start: number): number {
  if (text.startsWith('<!--', start)) {
    const close = text.indexOf('-->', start + 2)
    return close === -1 ? text.length : close + 3
  }
  const isCode = text[start + 1] === '?'
  let quote = ''
  for (let at = start + 1, depth = 1; at < text.length; at++) {
    const character = text.charAt(at)
    if (quote) quote = character === quote ? '' : quote
    else if (character === '"' || character === "'") quote = character
    else if (character === '<' && !isCode && opensTag(text, at)) depth++
    else if (character === '>' && (!isCode || text[at - 1] === '?') && --depth === 0) return at + 1
  }
  return text.length
}

const opensTag = (text: string, at: number) => !/[ \t\n\r\v\f]/.test(text.charAt(at + 1))

export function stripTags(text: string): string {
  let kept = ''
  let from = 0
  for (let at = text.indexOf('<'); at !== -1; at = text.indexOf('<', Math.max(at + 1, from))) {
    if (!opensTag(text, at)) continue
    kept += text.slice(from, at)
    from = tagEnd(text, at)
  }
  return (kept + text.slice(from)).replaceAll('\0', '')
}

let entityNames: Map<string, string> | undefined

export function nameEntities(text: string): string {
  entityNames ??= new Map(Object.entries(characterEntitiesHtml4).map(([name, character]) => [character, `&${name};`]))
  return text.replace(/[\xa0-\u2fff]/g, (character) => entityNames?.get(character) ?? character)
}

export function decodeEntities(text: string, which: RegExp): string {
  return text.replace(which, (entity, body: string) => {
    if (Object.hasOwn(characterEntitiesHtml4, body)) return characterEntitiesHtml4[body] as string
    const code = body.startsWith('#') ? Number(`0${body.slice(1)}`) : 0
    const character = code <= 0x10ffff ? String.fromCodePoint(code) : '\0'
    // As in PHP, surrogates and control characters other than tabs and line ends stay as they were written.
    return /(?![\t\n\r])[\p{Cc}\p{Cs}]/u.test(character) ? entity : character
  })
}

/** Escapes the UTF-8 bytes of every character that `unsafe` matches. */
export function percentEncode(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'))
}

export const addSlashes = (text: string) => text.replace(/['"\\]/g, '\\$&').replaceAll('\0', '\\0')
