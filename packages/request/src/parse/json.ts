import type { Limits } from '../options.js'
import { malformed, pastLimit } from '../refusals.js'
import { type Fields, isHazard } from './plain-data.js'

/** From this length, building a value only to refuse it would cost more than a look ahead. */
const LONG_TEXT = 256 * 1024

/** A hazardous key, or an escape that could spell one. */
const MAY_BE_HAZARD = /proto|constructor|\\u00[5-7]/

const [QUOTE, BACKSLASH, COLON, OPEN, CLOSE] = [0x22, 0x5c, 0x3a, 0x7b, 0x7d]

function lookAhead(text: string, limits: Limits): void {
  const keysAt = new Uint32Array(limits.maxDepth + 1)
  for (let at = 0, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === QUOTE) {
      while (++at < text.length && text.charCodeAt(at) !== QUOTE) if (text.charCodeAt(at) === BACKSLASH) at++
    } else if (code === COLON) {
      if (++(keysAt[depth] as number) > limits.maxFields) throw pastLimit('maxFields', limits)
    } else if ((code | 0x20) === OPEN) {
      // That bit is all that tells a square bracket from a curly one.
      if (++depth > limits.maxDepth) throw pastLimit('maxDepth', limits)
      keysAt[depth] = 0
    } else if ((code | 0x20) === CLOSE && --depth <= 0) return
  }
}

/** Checks the limits and removes hazardous keys in one walk, which costs far less than a reviver. */
function vet(value: object, limits: Limits, depth: number): void {
  if (depth > limits.maxDepth) throw pastLimit('maxDepth', limits)
  if (Array.isArray(value)) {
    for (const item of value) if (typeof item === 'object' && item !== null) vet(item, limits, depth + 1)
    return
  }
  let count = 0
  for (const key in value) {
    if (++count > limits.maxFields) throw pastLimit('maxFields', limits)
    const item = (value as Fields)[key]
    if (isHazard(key, item)) delete (value as Fields)[key]
    else if (typeof item === 'object' && item !== null) vet(item, limits, depth + 1)
  }
}

export function parseJson(text: string, limits: Limits): unknown {
  const long = text.length > LONG_TEXT
  if (long) lookAhead(text, limits)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    if (text.trim() === '') return {}
    throw malformed(`The body is not valid JSON: ${(cause as Error).message}`, cause)
  }
  if (long && !MAY_BE_HAZARD.test(text)) return value
  if (typeof value === 'object' && value !== null) vet(value, limits, 1)
  return value
}
