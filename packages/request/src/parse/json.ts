import type { Limits } from '../options.js'
import { malformed, pastLimit } from '../refusals.js'
import { decodeBody } from './charset.js'
import { type Fields, isHazard } from './plain-data.js'

/** From this length, building a value only to refuse it would cost more than a look ahead. */
const LONG_TEXT = 256 * 1024

function checkDepth(text: string, limits: Limits): void {
  let inString = false
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text[at]
    if (character === '"') inString = !inString
    else if (inString) at += Number(character === '\\')
    else if (character === ']' || character === '}') depth--
    else if ((character === '[' || character === '{') && ++depth > limits.maxDepth) throw pastLimit('maxDepth', limits)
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

export function jsonText(body: Buffer, charset: string | undefined): string {
  try {
    return decodeBody(body, charset, true)
  } catch (cause) {
    const mend = 'Send UTF-8, or name the charset in Content-Type.'
    throw malformed(`The JSON body is not valid ${(charset ?? 'utf-8').toUpperCase()}. ${mend}`, cause)
  }
}

export function parseJson(text: string, limits: Limits): unknown {
  if (text.length > LONG_TEXT) checkDepth(text, limits)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    if (text.trim() === '') return {}
    throw malformed(`The body is not valid JSON: ${(cause as Error).message}`, cause)
  }
  if (typeof value === 'object' && value !== null) vet(value, limits, 1)
  return value
}
