import { randomUUID } from 'node:crypto'
import type { Packed } from '../values.js'

// Format 1 of an entry, a Redis string:
//   "1" | "j" (JSON) or "b" (bytes) | revision (12) | length of the tags (8, hex) | tags (a JSON list) | value
// The first three fields are the stamp, which is different for every write.
export const STAMP_LENGTH = 14
export const TAGS_START = STAMP_LENGTH + 8

export function newStamp(value: Packed): string {
  return `1${typeof value === 'string' ? 'j' : 'b'}${randomUUID().slice(-12)}`
}

export function stampOf(record: Buffer | null): Buffer {
  return record?.subarray(0, STAMP_LENGTH) ?? Buffer.alloc(0)
}

/** The value in a record. A damaged record reads as absent, so that the next write replaces it. */
export function readRecord<T>(record: Buffer | null): T | undefined {
  const head = record && /^1([jb]).{12}([\da-f]{8})$/.exec(record.toString('latin1', 0, TAGS_START))
  if (!head) return undefined
  const start = TAGS_START + Number.parseInt(head[2] as string, 16)
  if (start > record.length) return undefined
  if (head[1] === 'b') return record.subarray(start) as T
  try {
    return JSON.parse(record.toString('utf8', start))
  } catch {
    return undefined
  }
}
