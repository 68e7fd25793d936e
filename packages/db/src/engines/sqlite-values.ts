import { type Decoder, dateText, toBindable, toBuffer, toDate, toInteger } from './values.js'

export function toSqlite(given: unknown): unknown {
  const value = toBindable(given)
  // A number would be bound as a float, and reach a text column as "13800138000.0".
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number)
  return typeof value === 'object' && value !== null && !Buffer.isBuffer(value) ? dateText(value) : value
}

function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return toInteger(value)
  return ArrayBuffer.isView(value) ? toBuffer(value) : value
}

/** Any column may hold any kind of value; those of another kind than expected come back as they are. */
const fromText = (decode: (text: string) => unknown) => (value: unknown) =>
  typeof value === 'string' ? decode(value) : plain(value)

const boolean = (value: unknown) => (value === 0n || value === 1n ? value === 1n : plain(value))
const moment = fromText(toDate)
const day = fromText((text) => /^\d{4}-\d\d-\d\d(?=[ T])/.exec(text)?.[0] ?? text)
const json = fromText((text) => {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
})

const decimalFormats = new Map<number | undefined, Intl.NumberFormat>()

/** Unlike toFixed, Intl starts from a float's shortest decimal form, so 0.1 never shows a tail of other digits. */
function decimal(scale: number | undefined): Decoder {
  const format =
    decimalFormats.get(scale) ??
    new Intl.NumberFormat('en-US', {
      useGrouping: false,
      minimumFractionDigits: Math.min(scale ?? 0, 20),
      maximumFractionDigits: Math.min(scale ?? 20, 20),
    })
  decimalFormats.set(scale, format)
  return (value: unknown) =>
    typeof value === 'number' || typeof value === 'bigint' ? format.format(value) : plain(value)
}

/** SQLite has no booleans, dates, decimals or JSON of its own, but tells the type that a column was declared with. */
export function sqliteDecoder(declared: string | null): Decoder {
  const type = declared?.toLowerCase() ?? ''
  if (type.startsWith('bool') || type === 'tinyint(1)') return boolean
  if (type.startsWith('datetime') || type.startsWith('timestamp')) return moment
  if (type === 'date') return day
  if (type.startsWith('json')) return json
  const [isDecimal, precision, scale = 0] = /^(?:decimal|numeric)\s*(?:\(\s*(\d+)\s*(?:,\s*(\d+))?)?/.exec(type) ?? []
  return isDecimal ? decimal(precision ? Number(scale) : undefined) : plain
}
