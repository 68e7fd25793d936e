import { isPlainObject, isUnsafeKey } from '@onionkit/core/internal'
import { isScalar } from '../values.js'

const SECRET_PART =
  /pass(?!enger|port|age)|pwd|psw|secret|token|csrf|xsrf|captcha|cv[vc]|(?:api|private|access).?key|card.?n[ou]|credit.?card|密码|口令|验证码/i
const SECRET_WORD = /(?:^|[^a-z])(?:pw|pin|t?otp)(?![a-z])|^(?:confirm(?:ation)?|_method)$/i
const MAX_DEPTH = 8

/** A shorter secret may equal other text by chance. */
export const MIN_SECRET_LENGTH = 6

export function secretTest(more: readonly (string | RegExp)[]): (name: string, path: string) => boolean {
  return (name, path) =>
    SECRET_PART.test(name) ||
    SECRET_WORD.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_')) ||
    more.some((entry) => (typeof entry === 'string' ? entry === name || entry === path : path.search(entry) !== -1))
}

/** The input without secrets and files, and the texts that were secret. */
export function withoutSecrets(input: unknown, isSecret: ReturnType<typeof secretTest>) {
  const secrets = new Set<string>()
  function copy(value: unknown, path: string[], hidden: boolean): unknown {
    if (isScalar(value)) {
      if (hidden && value !== '') secrets.add(String(value))
      if (typeof value === 'string' && value.length >= MIN_SECRET_LENGTH && secrets.has(value)) return undefined
      return typeof value === 'bigint' ? String(value) : value
    }
    const isList = Array.isArray(value)
    // Multer's files are plain objects.
    if (path.length >= MAX_DEPTH || !(isList || isPlainObject(value)) || 'originalname' in value) return undefined
    const entries = Object.entries(value).flatMap(([name, item]) => {
      const secret = hidden || isSecret(name, [...path, name].join('.'))
      const kept = copy(item, [...path, name], secret)
      return secret || isUnsafeKey(name) || (kept === undefined && !isList) ? [] : [[name, kept ?? null] as const]
    })
    return isList ? entries.map(([, item]) => item) : Object.fromEntries(entries)
  }
  // The first pass finds the secrets, so that the second drops a repeated password whatever its field is called.
  copy(input, [], false)
  const old = copy(input, [], false)
  return { old: isPlainObject(old) ? old : {}, secrets }
}

export const jsonSize = (value: unknown) => Buffer.byteLength(JSON.stringify(value))

/**
 * As many fields as fit in `budget` bytes of JSON, the smallest first. A value is kept whole or not at all,
 * since a visitor might send a shortened text again without noticing.
 */
export function fitted(fields: Record<string, unknown>, budget: number): Record<string, unknown> {
  const bySize = Object.entries(fields)
    .map(([name, value]) => ({ name, value, size: jsonSize(value) }))
    .sort((a, b) => a.size - b.size)
  const kept: [string, unknown][] = []
  let left = budget - '{}'.length
  for (const { name, value, size } of bySize) {
    const room = left - jsonSize(name) - ':,'.length
    const part = size > room && isPlainObject(value) ? fitted(value, room) : value
    const partSize = part === value ? size : jsonSize(part)
    if (partSize > room) continue
    kept.push([name, part])
    left = room - partSize
  }
  return Object.fromEntries(kept)
}
