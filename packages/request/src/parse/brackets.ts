import { isUnsafeKey } from '@onionkit/core/internal'
import type { FieldName } from './field-name.js'
import { type Fields, setEntry } from './plain-data.js'
import { wrapped, wrappedLater } from './runs.js'

const INTEGER = /^(?:0|-?[1-9]\d{0,18})$/
const LARGEST_INDEX = 2n ** 63n - 1n

/** Up to this many bracket pairs in all, a form is built at once. The default limits allow 640,000. */
const MANY_LEVELS = 50_000
/** A shorter run costs less to build than to put off. */
const LONG_RUN = 5

interface Field {
  name: FieldName
  value: string
}

/** What the keys of one list or object hold: a text, or the fields that go on below. */
type Entries = Map<string, string | Field[]>

/** PHP's next free index, once an array has this key too. */
function nextAfter(next: bigint | undefined, key: string): bigint | undefined {
  if (!INTEGER.test(key)) return next
  const index = BigInt(key)
  return index <= LARGEST_INDEX && (next === undefined || index >= next) ? index + 1n : next
}

function enter(entries: Entries, key: string, field: Field): void {
  if (field.name.left === 0) entries.set(key, field.value)
  else if (!isUnsafeKey(key)) {
    field.name.advance()
    const earlier = entries.get(key)
    if (typeof earlier === 'object') earlier.push(field)
    else entries.set(key, [field])
  }
}

function entriesOf(fields: readonly Field[]): Entries {
  const entries: Entries = new Map()
  let next: bigint | undefined
  for (const field of fields) {
    let { key } = field.name
    if (key === '') {
      next ??= [...entries.keys()].reduce(nextAfter, undefined) ?? 0n
      key = String(next++)
    } else if (next !== undefined) next = nextAfter(next, key)
    enter(entries, key, field)
  }
  return entries
}

/** Passes the levels at which all of the fields lead through one entry, and on below it. Gives their number. */
function skipRun(fields: readonly Field[], first: FieldName): number {
  for (let length = 0; ; length++) {
    const key = first.key || '0'
    if (isUnsafeKey(key)) return length
    for (const { name } of fields) if (name.left === 0 || (name !== first && name.key !== key)) return length
    for (const { name } of fields) name.advance()
  }
}

/**
 * Gathers fields by PHP's rules: the last value wins, and the indexes 0 to n make a list.
 * qs cannot do this: it compacts sparse lists, merges `r[][a]` with `r[][b]`, and cuts or flattens past its limits.
 */
export class FieldTree {
  readonly #root: Entries = new Map()
  #levels = 0

  add(name: FieldName, value: string): void {
    if (name.key === '' || name.has('__proto__')) return
    this.#levels += name.left
    enter(this.#root, name.key, { name, value })
  }

  has(name: string): boolean {
    return this.#root.has(name)
  }

  /** Uses the names up, so it can be called only once. */
  toObject(): Fields {
    return this.#object(this.#root)
  }

  #object(entries: Entries): Fields {
    const object: Fields = {}
    for (const [key, entry] of entries) setEntry(object, key, this.#value(entry))
    return object
  }

  #value(entry: string | Field[]): unknown {
    if (typeof entry === 'string') return entry
    const { name } = entry[0] as Field
    const keysFromHere = name.mark()
    const length = skipRun(entry, name)
    const entries = entriesOf(entry)
    const items: (string | Field[])[] = []
    for (let item = entries.get('0'); item !== undefined; item = entries.get(String(items.length))) items.push(item)
    const isList = items.length > 0 && items.length === entries.size
    const inner = isList ? items.map((item) => this.#value(item)) : this.#object(entries)
    if (length === 0) return inner
    if (length < LONG_RUN || this.#levels <= MANY_LEVELS) return wrapped(keysFromHere(length), inner)
    return wrappedLater({ length, keys: keysFromHere }, inner)
  }
}
