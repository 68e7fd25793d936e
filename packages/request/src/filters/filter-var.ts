import { isIP } from 'node:net'
import { escapeHtml } from '@onionkit/core/internal'
import { REJECTED, toBoolean, toFloat, toInteger } from '../casts.js'
import type { Step } from './compile.js'
import { addSlashes, nameEntities, onText, percentEncode, stripTags, trim } from './text.js'

const HOST_LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i
const MAILBOX = /^(?:[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*|"(?:[!#-[\]-~]|\\[ -~])*")$/
const MAC = /^(?:[\da-f]{2}([:-])(?:[\da-f]{2}\1){4}[\da-f]{2}|[\da-f]{4}(?:\.[\da-f]{4}){2})$/i
const URL_START = /^([a-z][a-z\d+.-]*):(?:\/\/(?:[^/?#@\\]*@)?(\[[^\]]*\]|[^/?#:]*)(?::(\d{0,5}))?(?=[/?#]|$))?/i

function isDomain(text: string, isLabel = (label: string) => HOST_LABEL.test(label)): boolean {
  const name = text.endsWith('.') ? text.slice(0, -1) : text
  return name.length <= 253 && name.split('.').every(isLabel)
}

function isEmail(text: string): boolean {
  const at = text.lastIndexOf('@')
  if (at < 1 || at > 64 || text.length > 254 || !MAILBOX.test(text.slice(0, at))) return false
  const domain = text.slice(at + 1)
  const address = /^\[(IPv6:)?(.+)\]$/i.exec(domain)
  if (address) return isIP(address[2] as string) === (address[1] ? 6 : 4)
  return /\.[a-z][^.]*$/i.test(domain) && isDomain(domain)
}

function isUrl(text: string): boolean {
  const [, scheme, host, port] = (!/[^!-~]/.test(text) && URL_START.exec(text)) || []
  if (!scheme || Number(port) > 65535) return false
  if (!host) return /^(?:mailto|news|file)$/.test(scheme)
  // PHP lets `javascript://x/%0Aalert(1)` pass, which runs when it is used as a link.
  if (!/^https?$/i.test(scheme)) return !/^(?:javascript|vbscript|data)$/i.test(scheme)
  return host.startsWith('[') ? isIP(host.slice(1, -1)) === 6 : isDomain(host)
}

const accepts = (test: (text: string) => boolean) => (value: unknown) => (test(String(value)) ? value : REJECTED)

const reads = (form: RegExp, convert: Step) => (value: unknown) => {
  const text = trim(value === true ? '1' : value === false ? '' : String(value))
  return form.test(text) ? convert(text) : REJECTED
}

const without = (unwanted: RegExp) => onText((text) => text.replace(unwanted, ''))
const numbered = (text: string, special: RegExp) => text.replace(special, (found) => `&#${found.charCodeAt(0)};`)
const readBoolean = reads(/^(?:1|true|on|yes|0|false|off|no|)$/i, toBoolean)
const plainText = onText((text) => stripTags(numbered(text, /['"]/g)))

/** The names of PHP's `filter_list()`. As there, `email` and `url` only remove characters; `validate_…` checks. */
export const FILTER_VAR = new Map<string, Step>([
  ['int', reads(/^[+-]?(?:0|[1-9]\d*)$/, toInteger)],
  ['float', reads(/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i, toFloat)],
  ['bool', readBoolean],
  ['boolean', readBoolean],
  ['validate_email', accepts(isEmail)],
  ['validate_url', accepts(isUrl)],
  ['validate_ip', accepts((text) => isIP(text) !== 0 && !text.includes('%'))],
  ['validate_mac', accepts((text) => MAC.test(text))],
  ['validate_domain', accepts((text) => isDomain(text, (label) => label.length > 0 && label.length <= 63))],
  ['email', without(/[^\w!#$%&'*+=?^`{|}~@.[\]-]/g)],
  ['url', without(/[^!-~]/g)],
  ['number_int', without(/[^\d+-]/g)],
  ['number_float', without(/[^\d+-]/g)],
  ['string', plainText],
  ['stripped', plainText],
  ['encoded', onText((text) => percentEncode(text, /[^\w.-]+/g))],
  ['special_chars', onText((text) => numbered(text, /['"<>&]|[^ -\uffff]/g))],
  ['full_special_chars', onText((text) => nameEntities(escapeHtml(text).replace(/&amp;(#?\w+;)/g, '&$1')))],
  ['add_slashes', onText(addSlashes)],
  ['unsafe_raw', (value) => value],
])
