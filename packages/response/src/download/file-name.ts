// Under an alias: by its own name, version 2 would shadow the types of version 1 that @types/koa imports.
import { create } from 'content-disposition-2'
import { contentType, lookup } from 'mime-types'

/** Separators, controls, lone surrogates, and the marks that can make "gpj.exe" read as "exe.jpg". */
const UNSAFE = /[/\\\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu
const UNKNOWN = 'application/octet-stream'

export function disposition(type: 'attachment' | 'inline', given: string): string {
  if (!given) return type
  const name = given.replace(UNSAFE, '_')
  // The library's own fallback has "?", which Windows forbids, and keeps quotes, which old clients misread.
  const fallback = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|["'%;]/gu, '_')
  return create(name, { type, fallback })
}

/** The type of the first extension that tells one. */
export function typeFor(extensions: string[]): string {
  const type = extensions.map((extension) => lookup(extension)).find((found) => found && found !== UNKNOWN)
  return (type && contentType(type)) || UNKNOWN
}
