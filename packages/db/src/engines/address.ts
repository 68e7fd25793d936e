import { resolve } from 'node:path'
import { OnionkitError } from '@onionkit/core/internal'
import type { Dialect } from './engine.js'

export interface Address {
  dialect: Dialect
  /** The URL of a server, the path of a SQLite file, or `:memory:`. */
  target: string
  /** For messages: holds neither the password nor the query, where one may be given too. */
  shown: string
}

const SERVERS = new Map<string, Dialect>([
  ['postgres:', 'postgres'],
  ['postgresql:', 'postgres'],
  ['mysql:', 'mysql'],
  ['mariadb:', 'mysql'],
])

// The URL is never quoted, nor the parser's error kept: in a malformed one, any part may be the password.
const invalid = (problem: string) =>
  new OnionkitError(
    'E_DB_URL',
    `The database URL ${problem}. Use sqlite::memory:, sqlite:PATH, postgres://USER:PASSWORD@HOST/NAME or ` +
      'mysql://USER:PASSWORD@HOST/NAME, with special characters in the password percent-encoded.',
  )

export function parseAddress(given: unknown): Address {
  if (typeof given !== 'string' || given.trim() === '') throw invalid('is missing')
  const text = given.trim()
  const path = /^sqlite:(?:\/\/)?(.*)$/is.exec(text)?.[1]
  if (path === '') throw invalid('names no file')
  if (path) {
    const target = path === ':memory:' ? path : resolve(path)
    return { dialect: 'sqlite', target, shown: `sqlite:${target}` }
  }

  const url = URL.canParse(text) ? new URL(text) : undefined
  // A bare "/", "?" or "#" in a password ends the host early, and leaves the rest of it before a later "@".
  if (!url || url.hash || url.pathname.includes('@') || (!url.username && url.search.includes('@') && !url.pathname)) {
    throw invalid('is malformed')
  }
  try {
    decodeURIComponent(url.password)
  } catch {
    throw invalid('is malformed')
  }
  const dialect = SERVERS.get(url.protocol)
  if (!dialect || !text.startsWith('//', url.protocol.length)) throw invalid('is of an unknown kind')
  return { dialect, target: text, shown: `${url.protocol}//${url.host}${url.pathname}` }
}
