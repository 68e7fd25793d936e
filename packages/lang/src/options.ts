import { checkOptionNames, invalidOption } from '@onionkit/core/internal'
import type { LangOptions } from './types.js'

const OBJECTS = ['packs', 'extend', 'aliases', 'cookieOptions'] as const
const NAMES = ['default', 'dir', 'allow', 'query', 'header', 'cookie', 'encoding', ...OBJECTS]
const COOKIE_NAMES = ['maxAge', 'domain', 'path', 'httpOnly']

/** Whether this is an object of names and values, as against a list, a Map or a Date. A module counts. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return /^\[object (Object|Module)\]$/.test(Object.prototype.toString.call(value))
}

/** Checks the outline of the options. Each value is checked where it is prepared. */
export function checkOptions(options: LangOptions): void {
  checkOptionNames('lang()', options, NAMES)
  for (const name of OBJECTS) {
    if (options[name] !== undefined && !isRecord(options[name])) throw invalidOption(name, 'an object', options[name])
  }
  checkOptionNames('"cookieOptions" of lang()', { ...options.cookieOptions }, COOKIE_NAMES)
  try {
    if (options.encoding !== undefined) new TextDecoder(options.encoding)
  } catch {
    throw invalidOption('encoding', 'the name of an encoding, such as "gbk" or "big5"', options.encoding)
  }
}
