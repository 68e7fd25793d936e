import { checkGivenSettings, checkSettings, type ModelSettings, mergeSettings } from './settings.js'

type Maker = (model: never) => unknown

interface Registration {
  settings: Set<{ read(): ModelSettings }>
  makers: Set<{ make: Maker }>
}

const SHARED = Symbol.for('onionkit.db.models')

const registrations = new WeakMap<object, Registration>()
const emptyRegistration = (): Registration => ({ settings: new Set(), makers: new Set() })

/**
 * Gives Model and the class that it extends the same registrations in every copy of this package.
 * tsx loads a second copy for the TypeScript files of a CommonJS project.
 */
export function shareBetweenCopies(model: object): void {
  const holder = globalThis as { [SHARED]?: Record<'base' | 'model', Registration> }
  holder[SHARED] ??= { base: emptyRegistration(), model: emptyRegistration() }
  registrations.set(Object.getPrototypeOf(model), holder[SHARED].base).set(model, holder[SHARED].model)
}

/** Adds to a class's own registration, and gives the function that takes it out again. */
function register<Entry>(modelClass: object, pick: (registration: Registration) => Set<Entry>, entry: Entry) {
  const registration = registrations.get(modelClass) ?? emptyRegistration()
  registrations.set(modelClass, registration)
  pick(registration).add(entry)
  return () => void pick(registration).delete(entry)
}

/** From the base class down, each in the order of registration. */
function lineage(modelClass: object | null): Registration[] {
  if (!modelClass) return []
  const own = registrations.get(modelClass)
  return [...lineage(Object.getPrototypeOf(modelClass)), ...(own ? [own] : [])]
}

export function addSettings(modelClass: object, given: ModelSettings | (() => ModelSettings)): () => void {
  if (typeof given !== 'function') checkGivenSettings(given)
  const read = typeof given === 'function' ? () => checkGivenSettings(given()) : () => given
  return register(modelClass, ({ settings }) => settings, { read })
}

export const addMaker = (modelClass: object, make: Maker) => register(modelClass, ({ makers }) => makers, { make })

export function settingsOf(modelClass: object) {
  const configured = lineage(modelClass).flatMap(({ settings }) => [...settings].map(({ read }) => read()))
  return mergeSettings([checkSettings(modelClass), ...configured.reverse()])
}

export function runMakers(model: object): void {
  for (const { makers } of lineage(model.constructor)) for (const { make } of makers) make(model as never)
}
