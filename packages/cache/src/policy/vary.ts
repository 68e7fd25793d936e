import { type Fields, fieldNames, fieldOf, members } from './fields.js'

/** Not lists, so a comma in them is just a character. */
const OPAQUE = /^(cookie(,.*)?|authorization|user-agent|referer|origin)$/
/** No member of a Vary list can start like this. */
const ONE_COOKIE = 'cookie,'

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

/** The request fields that the responses vary on, sorted. Given `cookies`, those stand in for the whole of Cookie. */
export function varyOf(responses: Fields[], cookies?: readonly string[]): string[] {
  const names = responses.flatMap((fields) => fieldNames(fieldOf(fields, 'vary')))
  const narrowed = (name: string) => (name === 'cookie' && cookies?.map((cookie) => ONE_COOKIE + cookie)) || name
  return [...new Set(names.flatMap(narrowed))].sort()
}

function selected(name: string, request: Fields): string | undefined {
  if (!name.startsWith(ONE_COOKIE)) return fieldOf(request, name)
  const pairs = fieldOf(request, 'cookie')?.split(';') ?? []
  const start = `${name.slice(ONE_COOKIE.length)}=`
  return pairs
    .map((pair) => pair.trimStart())
    .filter((pair) => pair.startsWith(start))
    .join(';')
}

/** Equal for two requests exactly if a response that varies on `names` fits both. */
export function selectorOf(names: readonly string[], request: Fields): string {
  let selector = ''
  for (const name of names) {
    const value = selected(name, request)
    selector += value === undefined ? `${name}\n` : `${name}:${normalise(name, value)}\n`
  }
  return selector
}
