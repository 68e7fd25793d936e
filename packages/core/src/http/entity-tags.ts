const opaque = (tag: string) => tag.replace(/^W\//, '')

export const sameWeakly = (a: string, b: string) => opaque(a) === opaque(b)
export const sameStrongly = (a: string, b: string) => a === b && !a.startsWith('W/')

/** Whether an If-Match or If-None-Match list names the tag (RFC 9110, 8.8.3.2). `*` names any, and none too. */
export function listsTag(list: string, etag: string | undefined, same: typeof sameWeakly): boolean {
  // Not a list of quoted strings: in an entity tag, a backslash escapes nothing.
  const tags = list.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? []
  return tags.some((tag) => tag === '*' || (etag !== undefined && same(tag, etag)))
}
