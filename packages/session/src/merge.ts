import { isDeepStrictEqual as same } from 'node:util'

type Holder = Record<string, unknown>

/** How `sessionOf` wrote each dotted path. A plain assignment leaves no such trace. */
export type Writes = ReadonlyMap<string, 'set' | 'push'>

const isHolder = (value: unknown): value is Holder =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
const own = (holder: Holder, key: string) => (Object.hasOwn(holder, key) ? holder[key] : undefined)
const extendsList = (list: unknown[], start: unknown[]) => start.every((item, index) => same(item, list[index]))

/** Objects with different ids, such as two users, are different things, and their fields must not mix. */
const areRivals = (one: Holder, other: Holder) =>
  one.id !== undefined && other.id !== undefined && !same(one.id, other.id)

type Resolve = (base: unknown, mine: unknown, theirs: unknown, key: string) => unknown

/** `theirs`, with each key that `mine` changed from `base`. `resolve` settles a key that both changed; by default mine wins. */
export function mergeKeys(base: object, mine: object, theirs: object, resolve?: Resolve): Holder {
  const merged = new Map(Object.entries(theirs))
  for (const key of new Set([...Object.keys(base), ...Object.keys(mine)])) {
    const [was, now] = [own(base as Holder, key), own(mine as Holder, key)]
    if (same(was, now)) continue
    const value = !resolve || same(was, merged.get(key)) ? now : resolve(was, now, merged.get(key), key)
    if (value === undefined) merged.delete(key)
    else merged.set(key, value)
  }
  return Object.fromEntries(merged)
}

/** Applies one request's changes, from `base` to `mine`, to what parallel requests have made of `base`. All is JSON. */
export function merge(base: object, mine: object, theirs: object, writes?: Writes, prefix = ''): Holder {
  return mergeKeys(base, mine, theirs, (was, now, other, key) => {
    const path = prefix + key
    const how = writes?.get(path)
    if (how === 'set') return now
    if (Array.isArray(now)) return mergeLists(was, now, other, how === 'push')
    if (!isHolder(now)) return now
    const isNewThing = !isHolder(was) || areRivals(now, was)
    const start = isHolder(was) ? was : {}
    if (isHolder(other) && !areRivals(now, other)) return merge(start, now, other, writes, `${path}.`)
    if (isNewThing) return now
    // What I edited is gone. Only a dotted write, which would have made its own way, still has a place.
    const makesWay =
      other === undefined && [...(writes?.keys() ?? [])].some((written) => written.startsWith(`${path}.`))
    return makesWay && now.id === undefined ? merge(start, now, {}, writes, `${path}.`) : other
  })
}

/** What either side appended is kept. Other changes to one list conflict, and mine win. */
function mergeLists(was: unknown, mine: unknown[], other: unknown, pushed: boolean): unknown[] {
  const base = Array.isArray(was) ? was : []
  const theirs = Array.isArray(other) ? other : []
  // Two requests that assigned the same list did not each add to it.
  if (!pushed && same(mine, theirs)) return mine
  if (extendsList(mine, base)) return [...theirs, ...mine.slice(base.length)]
  return extendsList(theirs, base) ? [...mine, ...theirs.slice(base.length)] : mine
}
