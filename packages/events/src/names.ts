import { inspect } from 'node:util'
import { isClass, OnionkitError } from '@onionkit/core/internal'
import type { EventKey } from './types.js'

export const show = (value: unknown) => inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity })
export const nameOf = (key: EventKey) => (typeof key === 'string' ? key : key.name)
export const isWildcard = (key: EventKey) => typeof key === 'string' && key.endsWith('*')

function invalid(expected: string, actual: unknown): OnionkitError {
  return new OnionkitError('E_INVALID_EVENT', `Expected ${expected}; got ${show(actual)}.`)
}

export function checkEvent(key: unknown): EventKey {
  if (isClass(key) || (typeof key === 'string' && key !== '' && !key.includes('*'))) return key as EventKey
  throw invalid('an event name without "*", an event class, or an instance of one', key)
}

export function checkTopic(key: unknown): EventKey {
  if (typeof key !== 'string' || !key.includes('*')) return checkEvent(key)
  if (/^([^*]+\.)?\*$/.test(key)) return key
  throw invalid('a wildcard that is "*" or ends in ".*"', key)
}

/** An event object goes by its class. Its class's name would not survive a minifier. */
export function classOf(event: object): EventKey {
  const type: unknown = Object.getPrototypeOf(event)?.constructor
  if (typeof type === 'function' && type !== Object && type !== Array) return type as EventKey
  throw invalid('an event name, or an instance of an event class', event)
}

/** `a.b.c` gives `a.b.*` and `a.*`. */
export function wildcardsOver(name: string): string[] {
  const found = []
  for (let dot = name.lastIndexOf('.'); dot > 0; dot = name.lastIndexOf('.', dot - 1)) {
    found.push(`${name.slice(0, dot)}.*`)
  }
  return found
}
