import { inspect } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import { REJECTED } from '../casts.js'
import { FILTER_VAR } from './filter-var.js'
import { FUNCTIONS } from './functions.js'
import { phpPattern } from './php-pattern.js'

/**
 * A function, a RegExp, a PHP pattern (`'/^\\d+$/'`), PHP's names (`'trim,strip_tags'`), or a list of these.
 * `null` turns the default filter off. A function is also handed JSON's numbers and booleans, as they are.
 */
export type Filter = string | RegExp | ((value: string) => unknown) | readonly Filter[] | null | undefined

/** Gives the value to go on with, or `REJECTED`. */
export type Step = (value: unknown) => unknown

const MAX_CACHED = 500
const cache = new Map<string, Step[]>()

function patternStep(pattern: RegExp): Step {
  // Unlike test(), search() does not carry lastIndex from one value to the next.
  return (value) => (String(value).search(pattern) === -1 ? REJECTED : value)
}

function namedStep(name: string): Step {
  const key = name.toLowerCase()
  const step = FUNCTIONS.get(key) ?? FILTER_VAR.get(key)
  if (step) return step
  const known = [...FUNCTIONS.keys(), ...FILTER_VAR.keys()].join(', ')
  throw new OnionkitError(
    'E_UNKNOWN_FILTER',
    `Unknown filter "${name}". Pass a function, a pattern or one of: ${known}.`,
  )
}

function textSteps(text: string): Step[] {
  let steps = cache.get(text)
  if (steps) return steps
  const isPattern = /^\s*[^\w\s,]/.test(text)
  steps = isPattern ? [patternStep(phpPattern(text.trim()))] : (text.match(/[^\s,]+/g) ?? []).map(namedStep)
  if (cache.size >= MAX_CACHED) cache.clear()
  cache.set(text, steps)
  return steps
}

function functionStep(filter: (value: string) => unknown): Step {
  return (value) => {
    const result = filter(value as string)
    if (!(result instanceof Promise)) return result
    result.catch(() => {})
    throw new OnionkitError(
      'E_INVALID_FILTER',
      'A filter returned a promise. Input is read at once, so filters cannot wait.',
    )
  }
}

export function compileFilter(filter: Filter): Step[] {
  if (filter === undefined || filter === null) return []
  if (typeof filter === 'string') return textSteps(filter)
  if (typeof filter === 'function') return [functionStep(filter)]
  if (filter instanceof RegExp) return [patternStep(filter)]
  if (Array.isArray(filter)) return filter.flatMap(compileFilter)
  const message = `A filter must be a function, a pattern, a name or a list of these; got ${inspect(filter)}.`
  throw new OnionkitError('E_INVALID_FILTER', message)
}

/** Runs one single value through the steps. Null passes untouched. */
export function runSteps(steps: readonly Step[], value: unknown): unknown {
  let current = value
  for (const step of steps) {
    if (current === null || current === undefined || current === REJECTED) break
    current = step(current)
  }
  return current
}
