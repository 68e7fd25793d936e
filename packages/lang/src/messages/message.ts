import type { Vars } from '../types.js'
import { compileIcu, isIcu } from './icu.js'
import { printf } from './printf.js'
import { show, valueIn } from './values.js'

/** Text with nothing to fill in, or the function that fills it. */
export type Message = string | ((vars: Vars | undefined) => string)

const PLACEHOLDER = /\{:([^{}]+)\}/
const SIMPLE_ARGUMENT = /\{([\p{L}\p{N}_]+)\}/u

/** The text is cut up beforehand, so a value that looks like a marker is never filled in its turn. */
function compilePlain(text: string): (vars: Vars | undefined) => string {
  const colon = PLACEHOLDER.test(text) ? ':' : ''
  const parts = text.split(colon ? PLACEHOLDER : SIMPLE_ARGUMENT)
  const hasPercent = text.includes('%')
  return (vars) => {
    if (vars == null) return text
    const values = typeof vars === 'object' ? vars : [vars]
    if (hasPercent && Array.isArray(values)) return values.length > 0 ? printf(text, values) : text
    let filled = parts[0] as string
    for (let index = 1; index < parts.length; index += 2) {
      const name = parts[index] as string
      filled += show(valueIn(values, name), `{${colon}${name}}`) + parts[index + 1]
    }
    return filled
  }
}

/** Prepares a message of the given language. Throws if it is ICU with bad syntax. */
export function compileMessage(text: string, locale: string): Message {
  if (!text.includes('{') && !text.includes('%')) return text
  if (!isIcu(text)) return compilePlain(text)
  const icu = compileIcu(text, locale)
  return (vars) => icu(typeof vars === 'object' ? vars : [vars]) ?? text
}

/** Prepares a key that no pack has. It can be any text, so it never throws. */
export function compileKey(key: string, locale: string): Message {
  try {
    return compileMessage(key, locale)
  } catch {
    return compilePlain(key)
  }
}
