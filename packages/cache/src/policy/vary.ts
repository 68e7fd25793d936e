import { type Fields, fieldNames, fieldOf, members } from './fields.js'

/** Not lists, so a comma in them is just a character. */
const OPAQUE = /^(cookie|authorization|user-agent|referer|origin)$/

function weighted(value: string): { choice: string; weight: number }[] {
  return members(value.toLowerCase()).map((member) => {
    const text = member.replace(/[ \t]+/g, '')
    const [, choice = text, weight = '1'] = /^([^;]*);q=([01](?:\.\d{0,3})?)$/.exec(text) ?? []
    return { choice, weight: Number(weight) }
  })
}

/** RFC 9111, 4.1: spellings that mean the same give the same text. */
function normalise(name: string, value: string): string {
  if (OPAQUE.test(name)) return value
  if (name !== 'accept-encoding' && name !== 'accept-language') return members(value).join()
  const choices = weighted(value)
  // Among languages of one weight, servers take the first, so their order has to stay.
  if (name === 'accept-encoding') choices.sort((a, b) => (a.choice < b.choice ? -1 : 1))
  choices.sort((a, b) => b.weight - a.weight)
  return choices.map(({ choice, weight }) => `${choice};${weight}`).join()
}

/** The request fields that the given responses vary on, sorted. */
export function varyOf(...responses: Fields[]): string[] {
  return [...new Set(responses.flatMap((fields) => fieldNames(fieldOf(fields, 'vary'))))].sort()
}

/** Equal for two requests exactly if a response that varies on `names` fits both. */
export function selectorOf(names: readonly string[], request: Fields): string {
  let selector = ''
  for (const name of names) {
    const value = fieldOf(request, name)
    selector += value === undefined ? `${name}\n` : `${name}:${normalise(name, value)}\n`
  }
  return selector
}
