import { invalidOption } from '@onionkit/core/internal'
import { isDate } from './options.js'

/** Percent-encodes, as UTF-8, all that a global pattern matches. A lone surrogate becomes U+FFFD. */
export function percentEncode(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'))
}

/** A header value that can neither end its line nor be read in another charset. */
export const headerText = (text: string): string => percentEncode(text, /[^\t\x20-\x7e]+/g)

export function entityTag(tag: string | number): string {
  if (typeof tag !== 'string' && typeof tag !== 'number') throw invalidOption('eTag', 'a string or a number', tag)
  const [, weak = '', opaque = String(tag)] = /^(W\/)?"(.*)"$/s.exec(String(tag)) ?? []
  // Commas and backslashes are legal here, but common list parsers trip over them.
  return `${weak}"${percentEncode(opaque, /[^\x21-\x7e]+|[",\\]/g)}"`
}

export function httpDate(name: string, time: Date | string): string {
  const date = typeof time === 'string' ? new Date(time) : time
  if (!isDate(date)) throw invalidOption(name, 'a Date, or a string that holds one', time)
  return date.toUTCString()
}
