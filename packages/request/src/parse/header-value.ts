/** A quoted value with escaped quotes; one that ends in a backslash, as browsers send it; or a bare one. */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"(?=\s*(?:;|$))|"([^"]*)"|([^;]*))/g

/** What comes before the parameters, in lower case: `text/plain` for `Text/Plain; charset=utf-8`. */
export function mainValue(header = ''): string {
  const end = header.indexOf(';')
  return (end === -1 ? header : header.slice(0, end)).trim().toLowerCase()
}

/** The first parameter of each name. Other backslashes than the one in `\"` stay, since browsers do not escape. */
export function parameters(header: string | undefined, names: readonly string[]): (string | undefined)[] {
  const values: (string | undefined)[] = []
  if (!header) return values
  // Each search runs to the end, which leaves `lastIndex` at 0 for the next.
  for (let match = PARAMETER.exec(header); match; match = PARAMETER.exec(header)) {
    const at = names.indexOf((match[1] as string).toLowerCase())
    if (at !== -1) values[at] ??= match[2]?.replaceAll('\\"', '"') ?? match[3] ?? match[4]?.trim()
  }
  return values
}

export const parameter = (header: string | undefined, name: string) => parameters(header, [name])[0]
