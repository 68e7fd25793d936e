import { checkSeconds, invalidOption } from '@onionkit/core/internal'
import { memoryStore, type Store } from '@onionkit/store'
import { checkNames, named } from '../checks.js'
import { Cache } from './cache.js'
import { type EvictPages, Shelf } from './shelf.js'

type Source = Store | (() => Store)

export interface StoreConfig {
  /** A store, or a function that makes it on first use. Default: 64 MB of memory. */
  store?: Source
  /** Seconds that a value lives unless its call says otherwise. Default: 0, for ever. */
  ttl?: number
  /** Seconds that `remember` waits for another caller's computation before it starts its own. Default: 10. */
  lockTimeout?: number
}

export interface CacheConfig extends StoreConfig {
  /** The name of the store that is used without `store(name)`. Default: the first of `stores`, unless `store` is set. */
  default?: string
  stores?: Readonly<Record<string, Source | StoreConfig>>
}

const SETTINGS = ['store', 'ttl', 'lockTimeout'] as const
const isStore = (value: unknown): value is Store => typeof (value as Store)?.checkpoint === 'function'

function shelfFor(name: string, entry: Source | StoreConfig, shared: StoreConfig, evictPages: EvictPages): Shelf {
  const own = typeof entry === 'function' || isStore(entry) ? { store: entry } : entry
  const settings = { ...shared, ...checkNames(`cache.stores.${name}`, own, SETTINGS) }
  const { store: source = () => memoryStore(), ttl = 0, lockTimeout = 10 } = settings
  const store = typeof source === 'function' ? source() : source
  if (!isStore(store))
    throw invalidOption(`cache.stores.${name}`, 'memoryStore(), redisStore(client) or the like', store)
  return new Shelf(name, store, {
    ttl: checkSeconds('cache.ttl', ttl, { allowZero: true }),
    lockTimeout: checkSeconds('cache.lockTimeout', lockTimeout),
    evictPages,
  })
}

/** The default cache, and the way to the named ones. */
export class Caches extends Cache {
  readonly #open: (name: string) => Shelf
  readonly #stores: Map<string | undefined, Cache>

  constructor(config: CacheConfig, evictPages: EvictPages) {
    const {
      default: chosen,
      store,
      stores = {},
      ...shared
    } = checkNames('cache', config, ['default', 'stores', ...SETTINGS])
    const entries = store || Object.keys(stores).length === 0 ? { default: { store }, ...stores } : stores
    const open = (name: string) => shelfFor(name, named(entries, name, 'cache.stores'), shared, evictPages)
    const first = chosen ?? (Object.keys(entries)[0] as string)
    super(open(first))
    this.#open = open
    this.#stores = new Map([
      [undefined, this],
      [first, this],
    ])
  }

  /** One of the config's `stores`. It is made on first use. */
  store(name?: string): Cache {
    if (!this.#stores.has(name)) this.#stores.set(name, new Cache(this.#open(name as string)))
    return this.#stores.get(name) as Cache
  }
}
