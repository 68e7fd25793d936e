import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'
import { type Fields, objectFrom, objectOf, setEntry } from './plain-data.js'

const INTEGER = /^(?:0|-?[1-9]\d{0,18})$/
const INDEX = /^(?:0|[1-9]\d*)$/
const LARGEST_INDEX = 2n ** 63n - 1n

/**
 * Splits `a[b][]` into `a`, `b` and an empty key, which appends. As in PHP, whatever follows the last whole pair of
 * brackets is ignored. Unlike PHP, a name without such a pair stays as it was sent.
 */
export function keysOf(name: string, limits: Limits): string[] {
  let open = name.indexOf('[')
  if (open < 1) return [name]
  const keys = [name.slice(0, open)]
  while (name[open] === '[') {
    const close = name.indexOf(']', open)
    if (close === -1) break
    if (keys.length > limits.maxDepth) throw pastLimit('maxDepth', limits)
    const key = name.slice(open + 1, close)
    keys.push(key === ' ' ? '' : key)
    open = close + 1
  }
  return keys.length > 1 ? keys : [name]
}

const entryOf = (holder: Fields, key: string) => (Object.hasOwn(holder, key) ? holder[key] : undefined)

/** The value under the keys from `level` on, none of which exists yet. */
function wrapped(value: unknown, keys: readonly string[], level: number): unknown {
  let node = value
  for (let at = keys.length - 1; at >= level; at--) {
    const key = keys[at] as string
    node = key === '' || key === '0' ? [node] : objectOf(key, node)
  }
  return node
}

/** PHP's next free index, once an array has this key too. */
function nextAfter(next: bigint | undefined, key: string): bigint | undefined {
  if (!INTEGER.test(key)) return next
  const index = BigInt(key)
  return index <= LARGEST_INDEX && (next === undefined || index >= next) ? index + 1n : next
}

/**
 * Gathers fields by PHP's rules: the last value wins, and the indexes 0 to n make a list. It writes straight into the
 * result and keeps notes per field, not per level, since a form within the limits can have 640,000 levels.
 * qs cannot do this: it compacts sparse lists, merges `r[][a]` with `r[][b]`, and cuts or flattens past its limits.
 */
export class FieldTree {
  readonly #root: Fields = {}
  /** The next free index of each object that has been appended to. */
  #next: Map<Fields, bigint | undefined> | undefined
  /** Objects that may be lists sent out of order, with the way to each. */
  #unordered: Map<Fields, string[]> | undefined

  add(keys: readonly string[], value: string): void {
    let key = keys[0]
    if (!key || keys.includes('__proto__')) return
    let holder = this.#root
    let level = 1
    for (; level < keys.length; level++) {
      let child = entryOf(holder, key) as Fields | string | undefined
      if (typeof child !== 'object') break
      const wanted = keys[level] as string
      if (Array.isArray(child) && wanted !== '' && !(INDEX.test(wanted) && Number(wanted) <= child.length)) {
        child = holder[key] = objectFrom(Object.entries(child))
      }
      holder = child
      key = Array.isArray(holder) ? wanted || String(holder.length) : this.#claim(holder, keys, level)
    }
    setEntry(holder, key, wrapped(value, keys, level))
  }

  has(name: string): boolean {
    return Object.hasOwn(this.#root, name)
  }

  toObject(): Fields {
    for (const [object, path] of this.#unordered ?? []) {
      if (!Object.keys(object).every((key, at) => key === String(at))) continue
      const last = path.pop() as string
      const holder = path.reduce<unknown>((node, key) => node && entryOf(node as Fields, key), this.#root) as Fields
      // A later field may have taken its place.
      if (holder?.[last] === object) holder[last] = Object.values(object)
    }
    return this.#root
  }

  /** Notes the key that is about to be written in an object, and turns the empty one into the next index. */
  #claim(object: Fields, keys: readonly string[], level: number): string {
    let key = keys[level] as string
    if (Object.hasOwn(object, key)) return key
    if (key === '') {
      this.#next ??= new Map()
      const index = this.#next.get(object) ?? Object.keys(object).reduce(nextAfter, undefined) ?? 0n
      this.#next.set(object, index + 1n)
      key = String(index)
    } else if (this.#next?.has(object)) this.#next.set(object, nextAfter(this.#next.get(object), key))
    if (key === '0' || Object.hasOwn(object, '0')) {
      this.#unordered ??= new Map()
      this.#unordered.set(object, keys.slice(0, level))
    }
    return key
  }
}
