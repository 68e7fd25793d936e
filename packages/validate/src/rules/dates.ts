import { order } from '../values.js'
import { formatTest, parseDate, parseLimit } from './parse-date.js'
import { need, onText, plain, type Rule } from './rule.js'

/** `sign` is 1 for after and -1 for before. As in ThinkPHP, the limit itself passes. */
const fromLimit =
  (sign: number): Rule =>
  ({ text }) => {
    const limit = parseLimit(text)
    need(limit !== undefined, 'a date, "now", "today" or a distance such as "-18 years"')
    return { passes: ({ value }) => sign * order(parseDate(value), limit) >= 0 }
  }

const fromField =
  (sign: number): Rule =>
  ({ text }) => {
    need(text, 'a field')
    return {
      other: text,
      message: sign > 0 ? 'after' : 'before',
      passes: ({ value, other }) => sign * order(parseDate(value), parseDate(other(text))) >= 0,
    }
  }

export const dateRules: Record<string, Rule> = {
  date: plain((value) => parseDate(value) !== undefined),
  dateFormat({ text }) {
    const test = formatTest(text)
    need(text && test, 'a format such as "Y-m-d H:i:s"')
    return { passes: ({ value }) => onText(test)(value) }
  },
  after: fromLimit(1),
  before: fromLimit(-1),
  afterWith: fromField(1),
  beforeWith: fromField(-1),
  expire({ list }) {
    const [start, end] = list.map((text) => parseLimit(text) ?? (/^\d+$/.test(text) ? Number(text) * 1000 : undefined))
    need(start !== undefined && end !== undefined, 'two dates or Unix times')
    return { passes: () => Date.now() >= start && Date.now() <= end }
  },
}
