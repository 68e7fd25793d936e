/** A quoted value with escaped quotes; one that ends in a backslash, as browsers send it; or a bare one. */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"(?=\s*(?:;|$))|"([^"]*)"|([^;]*))/g

/** What comes before the parameters, in lower case: `text/plain` for `Text/Plain; charset=utf-8`. */
export function mainValue(header = ''): string {
  const end = header.indexOf(';')
  return (end === -1 ? header : header.slice(0, end)).trim().toLowerCase()
}

/** The first parameter of that name. Other backslashes than the one in `\"` stay, since browsers do not escape. */
export function parameter(header: string | undefined, name: string): string | undefined {
  if (!header?.includes(';')) return undefined
  for (const [, key, escaped, verbatim, bare] of header.matchAll(PARAMETER)) {
    if (key?.toLowerCase() === name) return escaped?.replaceAll('\\"', '"') ?? verbatim ?? bare?.trim()
  }
  return undefined
}
