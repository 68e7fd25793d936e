import { show } from './values.js'

// PHP's sprintf, except that it never throws: sprintf-js rejects both a literal % and too few values.
const CONVERSION = /%(?:([1-9]\d?)\$)?((?:[-+0]|'.){0,4})([1-9]\d{0,2})?(?:\.(\d\d?))?([bcdeEfFosuxX])/
/** "50%off", and escapes in a URL such as %E4 and %2F. "100% sure" is text too, as there is no space flag. */
const PROSE = /(?<=\d)%[a-z]{2}|%E[\dA-F]|%\d[EF]/
const MARKER = new RegExp(`%%|(?!${PROSE.source})${CONVERSION.source}`, 'g')
const RADIX: Record<string, number> = { b: 2, o: 8, u: 10, x: 16, X: 16 }

function toNumber(value: unknown): number {
  const number = typeof value === 'boolean' ? Number(value) : Number.parseFloat(show(value, ''))
  return Number.isFinite(number) ? number : 0
}

/** Long ids arrive as strings or BigInts, and keep all their digits. */
function toInteger(value: unknown): bigint {
  const text = show(value, '')
  return BigInt(/^-?\d{1,40}$/.test(text) ? text : Math.trunc(toNumber(value)))
}

function convert(value: unknown, type: string, precision: number | undefined): string {
  if (type === 's') return precision === undefined ? show(value, '') : [...show(value, '')].slice(0, precision).join('')
  if (type === 'd') return String(toInteger(value))
  if (type === 'c') return String.fromCharCode(toNumber(value))
  if (type === 'f' || type === 'F') return toNumber(value).toFixed(precision ?? 6)
  const radix = RADIX[type]
  const text = radix
    ? BigInt.asUintN(64, toInteger(value)).toString(radix)
    : toNumber(value).toExponential(precision ?? 6)
  return type === 'X' || type === 'E' ? text.toUpperCase() : text
}

function pad(converted: string, type: string, flags: string, width: number): string {
  const switches = flags.replace(/'./g, '')
  const filler = /'(.)/.exec(flags)?.[1] ?? (switches.includes('0') ? '0' : ' ')
  const signed = 'deEfF'.includes(type)
  const text = signed && switches.includes('+') && !converted.startsWith('-') ? `+${converted}` : converted
  // Zeros after an integer would change it.
  if (switches.includes('-')) return text.padEnd(width, filler === '0' && 'du'.includes(type) ? ' ' : filler)
  if (signed && filler === '0' && /^[-+]/.test(text)) return text.charAt(0) + text.slice(1).padStart(width - 1, '0')
  return text.padStart(width, filler)
}

/** Fills printf markers from a list. A marker without a value stays. */
export function printf(text: string, values: readonly unknown[]): string {
  let next = 0
  return text.replace(MARKER, (marker, position, flags, width, precision, type) => {
    if (marker === '%%') return '%'
    const value = values[position ? Number(position) - 1 : next++]
    if (value === undefined) return marker
    return pad(convert(value, type, precision && Number(precision)), type, flags, Number(width ?? 0))
  })
}
