import { randomUUID } from 'node:crypto'
import { deletePath, getPath } from '../dotted.js'
import type { SessionNotes } from './notes.js'

type Stamps = SessionNotes['flash']

const isEmptyObject = (value: unknown) => JSON.stringify(value) === '{}'

/** The stamps with a new one for each of `keys`, which lets those values live through one more request. */
export function stamped(stamps: Stamps, keys: readonly string[]): Stamps {
  if (keys.length === 0) return stamps
  const stamp = randomUUID().slice(0, 8)
  return { ...stamps, ...Object.fromEntries(keys.map((key) => [key, stamp])) }
}

/** The stamps without those that `drop` picks. */
export function unstamped(stamps: Stamps, drop: (key: string, stamp: string) => boolean): Stamps {
  const kept = Object.entries(stamps ?? {}).filter(([key, stamp]) => !drop(key, stamp))
  return kept.length > 0 ? Object.fromEntries(kept) : undefined
}

/** Deletes the flash values that `isOver` picks, with the objects that only held them. Gives the stamps that remain. */
export function expireFlash(data: object, stamps: Stamps, isOver: (key: string, stamp: string) => boolean): Stamps {
  for (const [key, stamp] of Object.entries(stamps ?? {})) {
    if (!isOver(key, stamp)) continue
    let path = key
    do {
      deletePath(data, path)
      path = path.slice(0, Math.max(path.lastIndexOf('.'), 0))
    } while (path && isEmptyObject(getPath(data, path)))
  }
  return unstamped(stamps, isOver)
}
