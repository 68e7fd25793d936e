import { createHash } from 'node:crypto'
import { escapeHtml } from '@onionkit/core/internal'
import { REJECTED, toBoolean, toFloat, toInteger } from '../casts.js'
import { asBinary, percentDecode, queryDecode } from '../parse/percent.js'
import type { Step } from './compile.js'
import { addSlashes, decodeEntities, nameEntities, onText, percentEncode, stripTags, trim } from './text.js'

const lower = (text: string) => text.toLowerCase()
const upper = (text: string) => text.toUpperCase()
const digest = (algorithm: string) => (text: string) => createHash(algorithm).update(text).digest('hex')

const onNumber = (change: (number: number) => number) => (value: unknown) => {
  const number = toFloat(value)
  return number === REJECTED ? number : change(number) + 0
}

const TEXT_FUNCTIONS: Record<string, (text: string) => unknown> = {
  trim: (text) => trim(text),
  ltrim: (text) => trim(text, 'left'),
  rtrim: (text) => trim(text, 'right'),
  strtolower: lower,
  strtoupper: upper,
  mb_strtolower: lower,
  mb_strtoupper: upper,
  ucfirst: (text) => text.replace(/^./u, upper),
  lcfirst: (text) => text.replace(/^./u, lower),
  ucwords: (text) => text.replace(/(?<=^|[ \t\r\n\f\v])./gu, upper),
  strrev: (text) => [...text].reverse().join(''),
  strlen: (text) => Buffer.byteLength(text),
  mb_strlen: (text) => [...text].length,
  htmlspecialchars: escapeHtml,
  htmlentities: (text) => nameEntities(escapeHtml(text)),
  htmlspecialchars_decode: (text) =>
    decodeEntities(text, /&(amp|lt|gt|quot|#0*(?:3[489]|6[02])|#[xX]0*(?:2[267]|3[ceCE]));/g),
  html_entity_decode: (text) => decodeEntities(text, /&(#?\w+);/g),
  strip_tags: stripTags,
  nl2br: (text) => text.replace(/\r\n|\n\r|\n|\r/g, '<br />$&'),
  addslashes: addSlashes,
  stripslashes: (text) => text.replace(/\\(.?)/gs, (_, next) => (next === '0' ? '\0' : next)),
  urlencode: (text) => percentEncode(text, /[^\w. -]+/g).replaceAll(' ', '+'),
  rawurlencode: (text) => percentEncode(text, /[^\w.~-]+/g),
  urldecode: (text) => queryDecode(asBinary(text)),
  rawurldecode: (text) => percentDecode(asBinary(text)),
  base64_encode: (text) => Buffer.from(text).toString('base64'),
  base64_decode: (text) => Buffer.from(text, 'base64').toString(),
}

/** The PHP functions that are commonly named as filters. */
export const FUNCTIONS = new Map<string, Step>([
  ...Object.entries(TEXT_FUNCTIONS).map(([name, change]) => [name, onText(change)] as const),
  // A password sent as a JSON number must not slip past the hash.
  ['md5', (value) => digest('md5')(String(value))],
  ['sha1', (value) => digest('sha1')(String(value))],
  ['intval', toInteger],
  ['floatval', toFloat],
  ['doubleval', toFloat],
  ['boolval', toBoolean],
  ['strval', String],
  ['abs', onNumber(Math.abs)],
  ['floor', onNumber(Math.floor)],
  ['ceil', onNumber(Math.ceil)],
  ['round', onNumber((number) => Math.sign(number) * Math.round(Math.abs(number)))],
])
