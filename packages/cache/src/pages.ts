import { peekOf } from '@onionkit/core/internal'
import type { Store } from '@onionkit/store'
import { LRUCache } from 'lru-cache'
import type { Breaker, Report } from './breaker.js'
import { EVERY_PAGE, variantKey } from './keys.js'
import type { Fields } from './policy/fields.js'
import { selectorOf } from './policy/vary.js'
import { decode, encode, type Page, type Variants } from './record.js'

export interface Found {
  /** Where the page is, or would be as far as is known. */
  key: string
  page?: Page
  /** The page, in place of `page`, where this request may not read it. */
  withheld?: Page
  variants?: Variants
}

interface Placement {
  key: string
  request: Fields
  vary: string[]
  /** What the lookup found, so that other variants stay within reach. */
  found: Found
  tags: string[]
  until: number
  since: number
  serial: number
}

type Stored = Page | Variants | undefined

const MAX_VARY_SETS = 4
const MAX_DECODED = 2000

function newest(keys: string[], records: Stored[], variants: Variants): Found {
  const found: Found = { key: keys[0] as string, variants }
  for (const [index, record] of records.entries()) {
    if (!record || 'vary' in record) continue
    if (found.page && (found.page.date >= record.date || variants.vary[index]?.length === 0)) continue
    found.page = record
    found.key = keys[index] as string
  }
  return found
}

/**
 * What stands under the URL's key once this response is stored, unless that is the response itself. One that omits
 * Vary must not hide those that have it (RFC 9111, 4.1). If it replaces one of them, the page has stopped varying.
 */
function indexWith({ key, vary, found, until }: Placement): Variants | undefined {
  const { variants } = found
  const others = variants?.vary.filter((names) => names.join() !== vary.join()) ?? []
  if (vary.length > 0) {
    return { vary: [vary, ...others].slice(0, MAX_VARY_SETS), until: Math.max(until, variants?.until ?? 0) }
  }
  const replacesVariant = (found.page ?? found.withheld) && found.key !== variantKey(key, '')
  if (!variants || variants.until <= Date.now() || replacesVariant) return undefined
  return { vary: [...others.slice(0, MAX_VARY_SETS - 1), []], until: variants.until }
}

/** The pages in a store. A memory store is read without a promise, and its pages are decoded once. */
export class Pages {
  readonly #breaker: Breaker
  readonly #store: Store
  #decoded = new WeakMap<Buffer, Stored>()
  #decodedCount = 0
  /** By key, the serial of the fetch that wrote it last. */
  readonly #writers = new LRUCache<string, number>({ max: 2000 })
  #serial = 0

  constructor(store: Store, breaker: Breaker) {
    this.#breaker = breaker
    this.#store = store
  }

  find(key: string, request: Fields, report: Report): Found | Promise<Found> {
    const record = this.#read(key, report)
    if (record instanceof Promise) return record.then((loaded) => this.#select(key, loaded, request, report))
    return this.#select(key, record, request, report)
  }

  /** Numbers fetches as they start, so that a slow one does not replace the page of one that started later. */
  nextSerial(): number {
    return ++this.#serial
  }

  async save(page: Page, placement: Placement, report: Report) {
    const { key, request, vary, tags, until, since, serial } = placement
    const index = indexWith(placement)
    const place = index ? variantKey(key, selectorOf(vary, request)) : key
    if ((this.#writers.get(place) ?? 0) > serial) return
    this.#writers.set(place, serial)

    const write = (store: Store, at: string, record: Page | Variants, labels: string[], expires: number) => {
      const ttl = Math.max(0.001, (expires - Date.now()) / 1000)
      return store.set(at, encode(record), { ttl, tags: labels, since, disposable: true })
    }
    await this.#breaker.attempt(async (store) => {
      const written = write(store, place, page, tags, until)
      await Promise.all([written, index && write(store, key, index, [EVERY_PAGE], Math.max(until, index.until))])
    }, report)
  }

  async drop(key: string, report: Report): Promise<void> {
    await this.#breaker.attempt((store) => store.delete(key), report)
  }

  #select(key: string, record: Stored, request: Fields, report: Report): Found | Promise<Found> {
    if (!record || !('vary' in record)) return { key, page: record }
    const keys = record.vary.map((names) => variantKey(key, selectorOf(names, request)))
    const records = keys.map((at) => this.#read(at, report))
    if (records[0] instanceof Promise) return Promise.all(records).then((loaded) => newest(keys, loaded, record))
    return newest(keys, records as Stored[], record)
  }

  #read(key: string, report: Report): Stored | Promise<Stored> {
    const peek = peekOf(this.#store)
    if (!peek) return this.#breaker.attempt((store) => store.get(key), report).then(decode)
    const bytes = peek(key)
    if (!Buffer.isBuffer(bytes)) return undefined
    return this.#decoded.get(bytes) ?? this.#remember(bytes)
  }

  #remember(bytes: Buffer): Stored {
    if (++this.#decodedCount % MAX_DECODED === 0) this.#decoded = new WeakMap()
    const record = decode(bytes)
    this.#decoded.set(bytes, record)
    return record
  }
}
