import { inspect, types } from 'node:util'
import type { Outcome } from '../driver.js'

const LONGEST_MESSAGE = 2000
const LONGEST_STACK = 8000

/** The error of a job's last try, as far as it can be stored. */
export interface StoredError extends Error {
  code?: string | number
}

/** Jobs can throw anything. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error || types.isNativeError(thrown)) return thrown
  return new Error(typeof thrown === 'string' ? thrown : inspect(thrown), { cause: thrown })
}

export const cut = (text: unknown, length: number): string =>
  (typeof text === 'string' ? text : inspect(text)).slice(0, length)

export function failureOutcome(error: StoredError, attempts: number): Outcome {
  const message = cut(error.message, LONGEST_MESSAGE)
  const stored = {
    name: cut(error.name, 100),
    message,
    code: typeof error.code === 'number' || error.code === undefined ? error.code : cut(error.code, 100),
    stack: error.stack && cut(error.stack, LONGEST_STACK),
  }
  return { type: 'fail', message, failure: JSON.stringify({ v: 1, attempts, error: stored }) }
}

/** Anything but our own record is shown as the message. The fields are enumerable, so that they reach JSON. */
export function readFailure(failure: string): { attempts?: number; error: StoredError } {
  const asError = (fields: object) => Object.assign(Object.create(Error.prototype), fields)
  try {
    const { v, attempts, error } = JSON.parse(failure)
    if (v === 1) return { attempts, error: asError({ ...error }) }
  } catch {}
  return { error: asError({ name: 'Error', message: failure }) }
}
