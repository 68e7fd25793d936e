import type { IntlMessageFormat } from 'intl-messageformat'
import { libraries } from '../libraries.js'
import { show, valueIn } from './values.js'

type Elements = ReturnType<IntlMessageFormat['getAst']>
/** Gives the formatter one value, under a name of our own. */
type Slot = (vars: unknown) => unknown

const TYPED_ARGUMENT = /\{\s*[\p{L}\p{N}_]+\s*,\s*(?:(?:plural|select|selectordinal)\b|(?:number|date|time)\s*[,}])/u
const PLACEHOLDER = /('*)\{:([\p{L}\p{N}_.-]+)\}('*)/gu
const STAND_IN = /^__named(\d+)$/
/** The parser's numbers for the kinds of element. */
const [ARGUMENT, NUMBER, DATE, TIME, SELECT, PLURAL] = [1, 2, 3, 4, 5, 6] as const

/** Only a typed argument makes a message ICU. In all others, apostrophes and braces are ordinary text. */
export const isIcu = (text: string) => TYPED_ARGUMENT.test(text)

/** An apostrophe beside a brace would open an ICU quotation. */
const literally = (apostrophes: string) => (apostrophes.length % 2 === 1 ? `${apostrophes}'` : apostrophes)

function slotFor(type: number, name: string, placeholders: string[]): Slot {
  if (type === ARGUMENT) {
    const placeholder = placeholders[Number(STAND_IN.exec(name)?.[1])]
    return (vars) => show(valueIn(vars, placeholder ?? name), placeholder ? `{:${placeholder}}` : `{${name}}`)
  }
  if (type === SELECT) return (vars) => show(valueIn(vars, name), 'other')
  return (vars) => {
    const value = valueIn(vars, name) ?? undefined
    if (typeof value !== 'string') return value
    if (type === DATE || type === TIME) return new Date(value)
    return Number.isNaN(Number(value)) ? undefined : Number(value)
  }
}

/** Gives every argument its own slot, since one name may be both counted and shown. */
function assignSlots(elements: Elements, placeholders: string[], slots: Slot[]): Slot[] {
  for (const element of elements) {
    if (element.type < ARGUMENT || element.type > PLURAL || !('value' in element)) continue
    if (element.type === NUMBER && 'style' in element && element.style === 'currency') {
      throw new Error('a currency needs its code, as in {price, number, ::currency/EUR}')
    }
    element.value = String(slots.push(slotFor(element.type, element.value, placeholders)) - 1)
    if ('options' in element)
      for (const { value } of Object.values(element.options)) assignSlots(value, placeholders, slots)
  }
  return slots
}

/** Throws on bad syntax. The result gives undefined when a count, number or date that it needs is missing or unfit. */
export function compileIcu(text: string, locale: string): (vars: unknown) => string | undefined {
  const placeholders: string[] = []
  const pattern = text.replace(
    PLACEHOLDER,
    (_match, before, name, after) => `${literally(before)}{__named${placeholders.push(name) - 1}}${literally(after)}`,
  )
  // With `en` behind it, a language that Intl lacks does not take on the rules of the server's own.
  const format = new (libraries.icu().IntlMessageFormat)(pattern, [locale, 'en'], undefined, { ignoreTag: true })
  const slots = assignSlots(format.getAst(), placeholders, [])
  return (vars) => {
    try {
      const values: Record<number, unknown> = {}
      for (const [index, slot] of slots.entries()) {
        const value = slot(vars)
        if (value !== undefined) values[index] = value
      }
      return format.format(values) as string
    } catch {
      return undefined
    }
  }
}
