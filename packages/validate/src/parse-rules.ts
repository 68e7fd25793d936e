import { inspect, types } from 'node:util'
import { isPlainObject } from '@onionkit/core/internal'
import { invalidRule } from './errors.js'
import { canonicalName } from './rules/built-in.js'
import type { Parsed } from './rules/rule.js'

const LOOKS_LIKE_RULE = /^\s*(?:[a-z]\w*|[<>=]+)\s*(?::|\||$)/i

/** Where the pattern of a `regex:` that begins at `start` ends. */
function patternEnd(text: string, start: number): number {
  const delimited = text[start] === '/'
  let [depth, inClass] = [0, false]
  for (let at = start + Number(delimited); at < text.length; at++) {
    const character = text[at]
    if (character === '\\') at++
    else if (inClass || character === '[') inClass = character !== ']'
    else if (character === '(' || character === ')') depth += character === '(' ? 1 : -1
    else if (character === '|' && depth === 0) {
      const ends = delimited ? /.\/[a-z]*\s*$/is.test(text.slice(start, at)) : LOOKS_LIKE_RULE.test(text.slice(at + 1))
      if (ends) return at
    }
  }
  return text.length
}

function split(text: string): string[] {
  const pieces: string[] = []
  for (let start = 0; start < text.length; ) {
    const head = /^\s*regex:/i.exec(text.slice(start))?.[0]
    const end = head ? patternEnd(text, start + head.length) : `${text}|`.indexOf('|', start)
    pieces.push(text.slice(start, end).trim())
    start = end + 1
  }
  return pieces.filter(Boolean)
}

function named(name: string, given: unknown): Parsed {
  const show = (item: unknown) => (types.isDate(item) ? item.toISOString() : String(item))
  const text = Array.isArray(given) ? given.map(show).join(',') : show(given)
  const parts = text === '' ? [] : text.split(',').map((part) => part.trim())
  return {
    name: canonicalName(name.trim()),
    written: name.trim(),
    text,
    list: Array.isArray(given) ? given.map(show) : parts,
    given,
  }
}

function fromText(piece: string): Parsed {
  const colon = piece.indexOf(':')
  return colon === -1 ? named(piece, '') : named(piece.slice(0, colon), piece.slice(colon + 1).trim())
}

/** In an object, `true` switches a rule on and `false` off, except where it is the value to equal. */
function fromEntry(field: string, [name, given]: [string, unknown]): Parsed[] {
  if (given === undefined || given === null || typeof given === 'function' || isPlainObject(given)) {
    throw invalidRule(`The rule "${name}" of "${field}" cannot take ${inspect(given, { depth: 0 })}.`)
  }
  if (typeof given !== 'boolean' || canonicalName(name) === 'eq') return [named(name, given)]
  return given ? [named(name, '')] : []
}

export function parseRules(field: string, rules: unknown, inList = false): Parsed[] {
  if (typeof rules === 'string') return (inList && /^regex:/i.test(rules) ? [rules] : split(rules)).map(fromText)
  if (Array.isArray(rules)) return rules.flatMap((item) => parseRules(field, item, true))
  if (rules instanceof RegExp) return [named('regex', rules)]
  if ('~standard' in Object(rules))
    throw invalidRule(`"${field}" has a schema for its rules. Give one schema for the whole input.`)
  if (typeof rules === 'function') return [{ name: '', text: '', list: [], given: rules }]
  if (isPlainObject(rules)) return Object.entries(rules).flatMap((entry) => fromEntry(field, entry))
  throw invalidRule(
    `The rules of "${field}" must be a text, list, object, RegExp or function; got ${inspect(rules, { depth: 0 })}.`,
  )
}
