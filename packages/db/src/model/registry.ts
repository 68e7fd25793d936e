import { checkSettings, type ModelSettings, mergeSettings } from './settings.js'

type Maker = (model: never) => unknown

interface Registration {
  settings: Set<{ read(): ModelSettings }>
  makers: Set<{ make: Maker }>
}

const registrations = new WeakMap<object, Registration>()

/** Adds to a class's own registration, and gives the function that takes it out again. */
function register<Entry>(modelClass: object, pick: (registration: Registration) => Set<Entry>, entry: Entry) {
  const registration = registrations.get(modelClass) ?? { settings: new Set(), makers: new Set() }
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
  if (typeof given !== 'function') checkSettings(given)
  const read = typeof given === 'function' ? () => checkSettings(given()) : () => given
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
