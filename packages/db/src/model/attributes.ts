import { isDeepStrictEqual, types } from 'node:util'
import { isPlainObject, OnionkitError } from '@onionkit/core/internal'
import type { Row } from '../engines/engine.js'

/** The data fields of a model class. */
export type Attributes<M> = {
  [Name in keyof M as M[Name] extends (...args: never[]) => unknown ? never : Name]: M[Name]
}

export const invalidModel = (model: { name: string }, problem: string) =>
  new OnionkitError('E_INVALID_MODEL', `The model ${model.name} ${problem}`)

/** A model's attributes are its own properties. A class field without a value is `undefined`, and so is none. */
export function attributesOf(model: object): Row {
  const entries = Object.entries(model).filter(([, value]) => value !== undefined && typeof value !== 'function')
  const misplaced = entries.find(([name, value]) => (name === 'hidden' || name === 'fillable') && Array.isArray(value))
  if (misplaced) throw invalidModel(model.constructor, `must declare "${misplaced[0]}" as a static field.`)
  return Object.fromEntries(entries)
}

/** Puts what was read from the database in place of all attributes, the defaults of class fields included. */
export function replaceAttributes(model: object, row: Row): void {
  const clash = Object.keys(row).find((name) => name in Object.getPrototypeOf(model))
  if (clash)
    throw invalidModel(model.constructor, `has a method or accessor named like its column "${clash}". Rename one.`)
  for (const name of Object.keys(attributesOf(model))) if (!Object.hasOwn(row, name)) delete (model as Row)[name]
  Object.assign(model, row)
}

/** A copy deep enough to show a change made inside a JSON value, a date or a buffer. */
export function snapshot<T>(value: T): T {
  if (Array.isArray(value)) return value.map(snapshot) as T
  if (types.isDate(value)) return new Date(value) as T
  if (Buffer.isBuffer(value)) return Buffer.from(value) as T
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, snapshot(item)])) as T
}

export const differences = (now: Row, before: Row): Row =>
  Object.fromEntries(Object.entries(now).filter(([name, value]) => !isDeepStrictEqual(value, before[name])))

/**
 * Class fields are defined after `super()` returns, so `name!: string` would wipe what the constructor was given.
 * A model that is made with attributes therefore stands behind a proxy that skips the definition of those fields.
 */
export class KeepsGivenAttributes {
  constructor(given: object | undefined) {
    if (!given) return
    // biome-ignore lint/correctness/noConstructorReturn: the proxy has to be the `this` of the subclasses
    return new Proxy(this, {
      defineProperty(target, name, descriptor) {
        // An assignment to an existing property brings a value alone; a field brings a whole descriptor.
        const isField = descriptor.enumerable === true && Object.hasOwn(target, name) && Object.hasOwn(given, name)
        return isField || Reflect.defineProperty(target, name, descriptor)
      },
    })
  }
}
