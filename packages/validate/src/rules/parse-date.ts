import { types } from 'node:util'
import { textOf } from '../values.js'

const MONTHS = 'january february march april may june july august september october november december'.split(' ')
const MONTH_NAME = `(?<monthName>${MONTHS.map((name) => `${name}|${name.slice(0, 3)}`).join('|')})`
const DAY_NAME = '(?:(?:sun|mon|fri)(?:day)?|tue(?:sday)?|wed(?:nesday)?|thu(?:rsday)?|sat(?:urday)?)'
const ZONE = '(?<zone>z|utc|gmt|[+-](?:[01]\\d|2[0-3]):?[0-5]\\d)'
const TIME = `(?:[ t](?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:\\.(?<fraction>\\d{1,9}))?)?(?: ?(?<half>[ap]m))? ?${ZONE}?)?`
const [YEAR, MONTH, DAY] = ['(?<year>\\d{4})', '(?<month>\\d\\d?)', '(?<day>\\d\\d?)']

/** `Date.parse` will not do: it takes "1" and "room 5", and moves February 30 into March. */
const FORMS = [
  `${YEAR}(?<mark>[-/])${MONTH}\\k<mark>${DAY}`,
  `${YEAR}(?<month>\\d\\d)(?<day>\\d\\d)`,
  `${MONTH}/${DAY}/${YEAR}`,
  `${DAY}(?<mark>[-.])${MONTH}\\k<mark>${YEAR}`,
  `(?:${DAY_NAME}, )?${DAY} ${MONTH_NAME} ${YEAR}`,
  `${MONTH_NAME} ${DAY},? ${YEAR}`,
].map((form) => new RegExp(`^${form}${TIME}$`, 'i'))

/** The letters of PHP's `date()`. */
const LETTERS: Record<string, string> = {
  ...{ Y: YEAR, y: '(?<shortYear>\\d\\d)', m: MONTH, n: MONTH, M: MONTH_NAME, F: MONTH_NAME, d: DAY, j: DAY },
  ...{ D: DAY_NAME, l: DAY_NAME, S: '(?:st|nd|rd|th)', A: '(?<half>[ap]m)', a: '(?<half>[ap]m)' },
  ...{ H: '(?<hour>\\d\\d?)', G: '(?<hour>\\d\\d?)', h: '(?<hour>1[0-2]|0?[1-9])', g: '(?<hour>1[0-2]|0?[1-9])' },
  ...{ i: '(?<minute>\\d\\d)', s: '(?<second>\\d\\d)', v: '\\d{1,3}', u: '\\d{1,6}', U: '-?\\d{1,12}' },
  ...{ P: ZONE, p: ZONE, O: ZONE, '!': '', '|': '' },
}

export function isCalendarDay(year: number, month: number, day: number): boolean {
  // 2000 is a leap year and the calendar repeats every 400 years; Date reads years below 100 as 19xx.
  const date = new Date(Date.UTC(2000 + (year % 400), month - 1, day))
  return year > 0 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day
}

function timeOf(parts: Record<string, string | undefined>): number | undefined {
  const { year = `20${parts.shortYear ?? '00'}`, monthName, day = '1', minute = '00', second = '00', half } = parts
  const month = monthName
    ? MONTHS.findIndex((name) => name.startsWith(monthName.toLowerCase())) + 1
    : (parts.month ?? 1)
  const given = Number(parts.hour ?? (half ? 12 : 0))
  const hour = half ? (given % 12) + (/p/i.test(half) ? 12 : 0) : given
  if (!isCalendarDay(Number(year), Number(month), Number(day)) || hour > 23 || (half && (given < 1 || given > 12)))
    return undefined

  const pad = (number: string | number) => String(number).padStart(2, '0')
  const zone = parts.zone?.replace(/^[a-z]+$/i, 'Z').replace(/(?<=\d\d)(?=\d\d)/, ':') ?? ''
  const time = Date.parse(
    `${year}-${pad(month)}-${pad(day)}T${pad(hour)}:${minute}:${second}.${parts.fraction ?? '0'}${zone}`,
  )
  return Number.isNaN(time) ? undefined : time
}

/** Milliseconds, for a day that exists. Without a zone, the time is the process's. */
export function parseDate(value: unknown): number | undefined {
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? undefined : value.getTime()
  const text = textOf(value) ?? ''
  for (const form of FORMS) {
    const parts = form.exec(text)?.groups
    if (parts) return timeOf(parts)
  }
  return undefined
}

/** A test for a format such as `Y-m-d H:i:s`, or nothing if the format has a letter that is unknown or repeated. */
export function formatTest(format: string): ((text: string) => boolean) | undefined {
  const literal = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  const pieces = [...format.matchAll(/\\(.)|./gs)].map(([character, kept]) =>
    kept ? literal(kept) : (LETTERS[character] ?? (/[a-z]/i.test(character) ? undefined : literal(character))),
  )
  if (pieces.includes(undefined)) return undefined
  try {
    const pattern = new RegExp(`^${pieces.join('')}$`, 'i')
    return (text) => {
      const match = pattern.exec(text)
      return match !== null && timeOf(match.groups ?? {}) !== undefined
    }
  } catch {
    return undefined
  }
}

const DAYS_FROM_TODAY = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
])
const SETTERS = {
  second: 'Seconds',
  minute: 'Minutes',
  hour: 'Hours',
  day: 'Date',
  week: 'Date',
  month: 'Month',
  year: 'FullYear',
} as const

/** A rule's own date, which may also be `now`, `today`, `tomorrow`, `yesterday` or a distance such as `-18 years`. */
export function parseLimit(text: string): number | undefined {
  const now = new Date()
  if (text === 'now') return now.getTime()
  const days = DAYS_FROM_TODAY.get(text)
  if (days !== undefined) return new Date(now.getFullYear(), now.getMonth(), now.getDate() + days).getTime()
  const [, amount, unit = ''] = /^([+-]\d+) ?([a-z]+?)s?$/.exec(text) ?? []
  if (!Object.hasOwn(SETTERS, unit)) return parseDate(text)
  const part = SETTERS[unit as keyof typeof SETTERS]
  return now[`set${part}`](now[`get${part}`]() + Number(amount) * (unit === 'week' ? 7 : 1))
}
