const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const MONTH = `(?<month>${MONTHS.join('|')})`
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)'
const TIME = '(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)'

const FORMATS = [
  `${WEEKDAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `(?:mon|tues|wednes|thurs|fri|satur|sun)day, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${WEEKDAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((format) => new RegExp(`^${format}$`, 'i'))

/** A two-digit year is the latest one that is at most 50 years ahead. */
function fullYear(digits: string, now: number): number {
  if (digits.length === 4) return Number(digits)
  const limit = new Date(now).getUTCFullYear() + 50
  return limit - ((limit - Number(digits)) % 100)
}

/** Milliseconds for a date in one of the three formats of RFC 9110, 5.6.7. `Date.parse` would also take "0". */
export function parseHttpDate(text: string | undefined, now: number): number | undefined {
  if (text === undefined) return undefined
  for (const format of FORMATS) {
    const parts = format.exec(text.trim())?.groups
    if (!parts) continue
    const { year = '', month = '', day, hour, minute, second } = parts
    const date = new Date(0)
    date.setUTCFullYear(fullYear(year, now), MONTHS.indexOf(month.toLowerCase()), Number(day))
    if (date.getUTCDate() !== Number(day)) return undefined
    return date.setUTCHours(Number(hour), Number(minute), Math.min(Number(second), 59))
  }
  return undefined
}

export const formatHttpDate = (time: number) => new Date(time).toUTCString()
