import { equals, isCollection, isScalar, numberOf, order, reads, textOf } from '../values.js'
import { FILE_RULES, isFile } from './files.js'
import { parseDate } from './parse-date.js'
import { need, type Rule, type Setting, type Test } from './rule.js'

/** With a number, or with another field: as numbers if both are, else as dates. */
const comparing =
  (holds: (order: number) => boolean): Rule =>
  ({ text }) => {
    need(text, 'a number or a field')
    const limit = numberOf(text)
    if (limit !== undefined) return { passes: ({ value }) => holds(order(numberOf(value), limit)) }
    return {
      other: text,
      passes({ value, other }) {
        const asNumbers = order(numberOf(value), numberOf(other(text)))
        return holds(Number.isNaN(asNumbers) ? order(parseDate(value), parseDate(other(text))) : asNumbers)
      },
    }
  }

const ranging =
  (holds: (toLow: number, toHigh: number) => boolean): Rule =>
  ({ list }) => {
    need(list.length === 2 && list.every(Boolean), 'two bounds')
    const readers: ((value: unknown) => number | bigint | string | undefined)[] = [numberOf, parseDate]
    const read = readers.find((reader) => list.every((bound) => reader(bound) !== undefined)) ?? textOf
    const [low, high] = list.map((bound) => read(bound))
    return { passes: ({ value }) => holds(order(read(value), low), order(read(value), high)) }
  }

const listing =
  (holds: (value: unknown, list: string[]) => boolean): Rule =>
  ({ text, list, given }) => {
    need(text || Array.isArray(given), 'a list of values')
    return { passes: ({ value }) => isScalar(value) && holds(value, list) }
  }

// Each leans to refusing: `in:1` does not take "01", and neither does `notIn:1`.
const isIn = listing((value, list) => list.some((text) => reads(value, text)))
const isNotIn = listing((value, list) => !list.some((text) => equals(value, text)))

function characters(text: string): number {
  let count = 0
  for (const _ of text) count++
  return count
}

/** A list or file has a size only where another rule expects one; else `max:25` would let any short list through. */
function sized(name: string, { siblings }: Setting, fits: (size: number) => boolean): Test {
  const takesLists = siblings.includes('array')
  const takesFiles = siblings.some((sibling) => FILE_RULES.includes(sibling))
  function measure(value: unknown): [size: number, message: string] {
    if (takesFiles && isFile(value)) return [value.size, `${name}Bytes`]
    if (isCollection(value) && (takesLists || takesFiles)) return [Object.keys(value).length, `${name}Items`]
    const text = textOf(value)
    return text === undefined ? [Number.NaN, 'string'] : [characters(text), name]
  }
  return { passes: ({ value }) => fits(measure(value)[0]), message: ({ value }) => measure(value)[1] }
}

function counts(list: string[], most: number): number[] {
  need(
    list.length > 0 && list.length <= most && list.every((text) => /^\d+$/.test(text)),
    most > 1 ? 'one or two whole numbers' : 'a whole number',
  )
  return list.map(Number)
}

export const comparisonRules: Record<string, Rule> = {
  eq({ text }) {
    need(text, 'a value')
    return { passes: ({ value }) => equals(value, text) }
  },
  gt: comparing((order) => order > 0),
  egt: comparing((order) => order >= 0),
  lt: comparing((order) => order < 0),
  elt: comparing((order) => order <= 0),
  between: ranging((toLow, toHigh) => toLow >= 0 && toHigh <= 0),
  notBetween: ranging((toLow, toHigh) => toLow < 0 || toHigh > 0),
  in: isIn,
  notIn: isNotIn,
  allowIp: isIn,
  denyIp: isNotIn,
  confirm({ text }, { field }) {
    const name = text || (field.endsWith('_confirm') ? field.slice(0, -'_confirm'.length) : `${field}_confirm`)
    return { other: name, passes: ({ value, other }) => isScalar(value) && value === other(name) }
  },
  different({ text }) {
    need(text, 'a field')
    return { other: text, passes: ({ value, other }) => isScalar(value) && !reads(other(text), String(value)) }
  },
  length({ list }, setting) {
    const [low = 0, high = low] = counts(list, 2)
    return sized(list.length > 1 ? 'lengthBetween' : 'length', setting, (size) => size >= low && size <= high)
  },
  max({ list }, setting) {
    const [limit = 0] = counts(list, 1)
    return sized('max', setting, (size) => size <= limit)
  },
  min({ list }, setting) {
    const [limit = 0] = counts(list, 1)
    return sized('min', setting, (size) => size >= limit)
  },
}
