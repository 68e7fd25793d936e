import { inspect } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'

const TOKEN = Symbol.for('onionkit.token')
declare const carried: unique symbol

/** A key that carries a type: the stand-in for an interface, which does not exist at run time. */
export interface Token<T = unknown> {
  readonly description: string
  readonly [carried]: T
}

export type Class<T = unknown> = abstract new (...args: never[]) => T
export type Key<T = unknown> = Token<T> | Class<T> | string

/** Makes a key for values of type `T`. Each call makes a different key; the description is for error messages. */
export function token<T>(description: string): Token<T> {
  return Object.freeze({ [TOKEN]: true, description }) as unknown as Token<T>
}

export function isToken(value: unknown): value is Token {
  return typeof value === 'object' && value !== null && TOKEN in value
}

export function isKey(value: unknown): value is Key {
  if (typeof value === 'function') return value.prototype !== undefined
  return typeof value === 'string' ? value !== '' : isToken(value)
}

export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity })
}

export function checkKey(value: unknown): Key {
  if (isKey(value)) return value
  throw new OnionkitError('E_INVALID_KEY', `A key must be a class, a token or a non-empty string; got ${show(value)}.`)
}

export function nameOf(key: Key): string {
  if (typeof key === 'string') return `"${key}"`
  return typeof key === 'function' ? key.name || 'an anonymous class' : key.description
}
