import { invalidOption } from '@onionkit/core/internal'
import { charset as defaultCharset, lookup } from 'mime-types'
import { CHARSET, charsetOf, withCharset } from './charset.js'
import { check } from './options.js'

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+(?: *;[ -~]*)?$/
const STRUCTURED_TEXT = /^[^;]*[/+](?:json|xml|javascript) *(?:;|$)/i

/** A Content-Type from a media type or an extension. Text gets a charset. */
export function fullType(given: string, charset?: string): string {
  const type = typeof given === 'string' && (given.includes('/') ? given : lookup(given))
  if (!type || !MEDIA_TYPE.test(type)) {
    throw invalidOption('contentType', 'a media type such as "text/csv", or an extension', given)
  }
  if (charset !== undefined) return withCharset(type, check('charset', charset, CHARSET))
  const isText = defaultCharset(type) || STRUCTURED_TEXT.test(type)
  return isText && !charsetOf(type) ? withCharset(type, 'utf-8') : type
}
