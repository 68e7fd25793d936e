import { OnionkitError } from './errors.js'

type Holder = Record<string, unknown>

const isHolder = (value: unknown): value is Holder => typeof value === 'object' && value !== null
const holds = (holder: unknown, key: string): holder is Holder =>
  isHolder(holder) && Object.hasOwn(holder, key) && !(Array.isArray(holder) && key === 'length')

/** Whether writing under this key could reach a prototype. */
export function isUnsafeKey(key: string): boolean {
  return key === '__proto__' || key === 'constructor' || key === 'prototype'
}

function walk(source: unknown, keys: string[]): unknown {
  let current = source
  for (const key of keys) {
    if (!holds(current, key)) return undefined
    current = current[key]
  }
  return current
}

/** Reads `a.b.0` from own properties of objects and lists. A top-level key that itself holds dots wins. */
export function getPath(source: unknown, path: string): unknown {
  if (holds(source, path)) return source[path]
  return path.includes('.') ? walk(source, path.split('.')) : undefined
}

/** Writes `a.b.c`, putting an object wherever the way is missing or holds a plain value. */
export function setPath(target: object, path: string, value: unknown): void {
  const keys = Object.hasOwn(target, path) ? [path] : path.split('.')
  const unsafe = keys.find(isUnsafeKey)
  if (unsafe) throw new OnionkitError('E_UNSAFE_KEY', `"${unsafe}" cannot be part of the key "${path}".`)

  const last = keys.pop() as string
  let current = target as Holder
  for (const key of keys) {
    if (!Object.hasOwn(current, key) || !isHolder(current[key])) current[key] = {}
    current = current[key] as Holder
  }
  current[last] = value
}

/** Removes `a.b.c`, and says whether it was there. A list closes the gap. */
export function deletePath(target: object, path: string): boolean {
  const keys = Object.hasOwn(target, path) ? [path] : path.split('.')
  const last = keys.pop() as string
  const holder = walk(target, keys)
  if (!holds(holder, last)) return false
  if (Array.isArray(holder)) holder.splice(Number(last), 1)
  else delete holder[last]
  return true
}
