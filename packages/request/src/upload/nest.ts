import type { Limits } from '../options.js'
import { FieldName } from '../parse/field-name.js'
import { type Fields, isNested, objectFrom, setEntry } from '../parse/plain-data.js'
import type { UploadedFile } from './uploaded-file.js'

interface Placing {
  file: UploadedFile
  /** The keys of its field that are still to follow. An empty one appends. */
  keys: string[]
}

const isItem = ({ keys }: Placing) => keys.length <= 1 && /^\d*$/.test(keys[0] ?? '')

function fill(holder: Fields, placings: Placing[]): Fields {
  const groups = new Map<string, Placing[]>()
  const named = new Set(placings.map(({ keys }) => keys[0]))
  let next = 0
  const freeIndex = () => {
    while (Object.hasOwn(holder, next) || named.has(String(next))) next++
    return String(next++)
  }
  for (const { file, keys } of placings) {
    const key = keys[0] || freeIndex()
    const group = groups.get(key) ?? []
    group.push({ file, keys: keys.slice(1) })
    groups.set(key, group)
  }
  for (const [key, group] of groups) {
    setEntry(holder, key, joined(Object.hasOwn(holder, key) ? holder[key] : undefined, group))
  }
  return holder
}

function joined(sent: unknown, placings: Placing[]): unknown {
  const files = placings.map(({ file }) => file)
  if (placings.every(({ keys }) => keys.length === 0)) return files.length === 1 ? files[0] : files
  // Inputs left blank make gaps in photos[0], photos[1]…, and the rest must still be a list of files.
  if (!isNested(sent) && placings.every(isItem)) return files
  const holder = fill(objectFrom(isNested(sent) ? Object.entries(sent) : []), placings)
  return Object.keys(holder).every((key, at) => key === String(at)) ? Object.values(holder) : holder
}

/** Puts each file into `data` where its field says: `user[avatar]` goes beside `user[name]`. Changes `data`. */
export function nestFiles(data: Fields, files: readonly UploadedFile[], limits: Limits): Fields {
  const placings = files.map((file) => {
    const name = new FieldName(file.field, limits)
    return { file, keys: name.mark()(name.left + 1) }
  })
  return fill(data, placings)
}
