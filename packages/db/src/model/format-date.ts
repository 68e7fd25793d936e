import { invalidOption } from '@onionkit/core/internal'

const MONTHS = 'January February March April May June July August September October November December'.split(' ')
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
const zones = new Map<string, Intl.DateTimeFormat>()

/** Minutes east of UTC. */
function offsetAt(date: Date, timeZone: string | undefined): number {
  if (timeZone === undefined) return -date.getTimezoneOffset()
  try {
    if (!zones.has(timeZone))
      zones.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }))
  } catch {
    throw invalidOption('timeZone', 'the name of a time zone', timeZone)
  }
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(zones.get(timeZone)?.format(date) ?? '') ?? []
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes))
}

const pad = (number: number, width = 2) => String(number).padStart(width, '0')

/** PHP's `date()`, for the letters Y y m n M F d j D l H G h g i s v u A a P U c. A backslash keeps a letter as it is. */
export function formatDate(date: Date, format: string, timeZone?: string): string {
  const offset = offsetAt(date, timeZone)
  const local = new Date(date.getTime() + offset * 60_000)
  const iso = local.toISOString()
  const [month = '', day = '', hour] = [MONTHS[local.getUTCMonth()], DAYS[local.getUTCDay()], local.getUTCHours()]
  const zone = `${offset < 0 ? '-' : '+'}${pad(Math.floor(Math.abs(offset) / 60))}:${pad(Math.abs(offset) % 60)}`
  const letters: Record<string, string | number> = {
    Y: iso.slice(0, 4),
    y: iso.slice(2, 4),
    m: iso.slice(5, 7),
    n: local.getUTCMonth() + 1,
    M: month.slice(0, 3),
    F: month,
    d: iso.slice(8, 10),
    j: local.getUTCDate(),
    D: day.slice(0, 3),
    l: day,
    H: pad(hour),
    G: hour,
    h: pad(hour % 12 || 12),
    g: hour % 12 || 12,
    i: iso.slice(14, 16),
    s: iso.slice(17, 19),
    v: iso.slice(20, 23),
    u: `${iso.slice(20, 23)}000`,
    A: hour < 12 ? 'AM' : 'PM',
    a: hour < 12 ? 'am' : 'pm',
    P: zone,
    U: Math.floor(date.getTime() / 1000),
    c: iso.slice(0, 19) + zone,
  }
  return format.replace(/\\(.)|[a-z]/gi, (letter, kept) => kept ?? String(letters[letter] ?? letter))
}
