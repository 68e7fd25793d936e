import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'
import { type Fields, objectFrom } from './plain-data.js'

const INTEGER = /^(?:0|-?[1-9]\d{0,18})$/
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

/** A PHP array: a map that knows its next free index. */
class Branch extends Map<string, Branch | string> {
  #next: bigint | undefined
  #indexes = 0

  /** Notes a key that is about to be written, and turns the empty one into the next index. */
  claim(key: string): string {
    if (key !== '' && (this.has(key) || !INTEGER.test(key) || BigInt(key) > LARGEST_INDEX)) return key
    const index = key === '' ? (this.#next ?? 0n) : BigInt(key)
    if (this.#next === undefined || index >= this.#next) this.#next = index + 1n
    if (index >= 0n) this.#indexes++
    return key || String(index)
  }

  get isList(): boolean {
    return this.#indexes === this.size && Number(this.#next) === this.size
  }
}

function plain(node: Branch | string): unknown {
  if (typeof node === 'string') return node
  if (!node.isList) return objectFrom(node, plain)
  const list = new Array<unknown>(node.size)
  for (const [index, item] of node) list[Number(index)] = plain(item)
  return list
}

/**
 * Gathers fields by PHP's rules: the last value wins, and the indexes 0 to n make a list.
 * qs cannot do this: it compacts sparse lists, merges `r[][a]` with `r[][b]`, and cuts or flattens past its limits.
 */
export class FieldTree {
  readonly #root = new Branch()

  add(keys: readonly string[], value: string): void {
    let key = keys[0]
    if (!key) return
    let branch = this.#root
    for (let level = 1; level < keys.length; level++) {
      let child = branch.get(key)
      if (typeof child !== 'object') {
        child = new Branch()
        branch.set(key, child)
      }
      branch = child
      key = branch.claim(keys[level] as string)
    }
    branch.set(key, value)
  }

  has(name: string): boolean {
    return this.#root.has(name)
  }

  toObject(): Fields {
    return objectFrom(this.#root, plain)
  }
}
