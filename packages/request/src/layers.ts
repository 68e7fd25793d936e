import { type Fields, setEntry } from './parse/plain-data.js'

const holds = (layer: Fields, key: string) => Object.prototype.propertyIsEnumerable.call(layer, key)

export const topKey = (path: string) => path.split('.', 1)[0] as string

/** Sources that are read as one object. Later layers win, key by key. */
export class Layers {
  readonly #layers: readonly Fields[]

  constructor(layers: readonly Fields[]) {
    this.#layers = layers
  }

  /** Data that is good for reading this path: the layer that wins it. For everything, it may be these layers. */
  dataFor(path: string): object {
    if (path !== '') return this.#winner(path) ?? this.#winner(topKey(path)) ?? {}
    const filled = this.#layers.filter((layer) => (Array.isArray(layer) ? layer : Object.keys(layer)).length > 0)
    return filled.length > 1 ? this : (filled[0] ?? {})
  }

  /** One object of the winning values, each passed through `copy`. */
  merged(copy: (value: unknown) => unknown = (value) => value): Fields {
    // A JSON body may be a list of two million items. Naming each index as text would take seconds and a gigabyte.
    const list = this.#layers.find(Array.isArray) as (Fields & unknown[]) | undefined
    const keys = new Set(this.#layers.flatMap((layer) => (layer === list ? [] : Object.keys(layer))))
    const object: Fields = {}
    const contested = new Set([...keys].filter((key) => list && holds(list, key)).map(Number))
    for (let at = 0; list && at < list.length; at++) object[at] = contested.has(at) ? undefined : copy(list[at])
    for (const key of keys) {
      const value = copy(this.#winner(key)?.[key])
      // setEntry would turn all of those items into a hash table.
      if (list && /^\d/.test(key)) object[key] = value
      else setEntry(object, key, value)
    }
    return object
  }

  #winner(key: string): Fields | undefined {
    return this.#layers.findLast((layer) => holds(layer, key))
  }
}
