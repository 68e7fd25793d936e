/** The header fields of a message, by lower-case name. */
export type Fields = Record<string, string | number | readonly string[] | undefined>

/** A field's value, with its lines combined. */
export function fieldOf(fields: Fields, name: string): string | undefined {
  const value = Object.hasOwn(fields, name) ? fields[name] : undefined
  if (value === undefined) return undefined
  return typeof value === 'object' ? value.join(', ') : String(value)
}

/** What stands between a list's commas, empty or not. A comma inside a quoted string separates nothing. */
export function splitList(list: string): string[] {
  const found: string[] = []
  let start = 0
  let quoted = false
  for (let index = 0; index < list.length; index++) {
    const character = list[index]
    if (quoted && character === '\\') index++
    else if (character === '"') quoted = !quoted
    else if (character === ',' && !quoted) {
      found.push(list.slice(start, index))
      start = index + 1
    }
  }
  // A quote that never closes must not hide the members after it: one of them may be "private".
  const last = list.slice(start)
  return [...found, ...(quoted ? last.split(',') : [last])].map((member) => member.trim())
}

/** The members of a comma-separated list (RFC 9110, 5.6.1). */
export function members(list: string | undefined): string[] {
  return list ? splitList(list).filter(Boolean) : []
}

export function fieldNames(list: string | undefined): string[] {
  return members(list?.toLowerCase())
}
