export interface ByteRange {
  start: number
  /** Inclusive. */
  end: number
}

/**
 * The one range to send (RFC 9110, 14), or `undefined` to send the whole: for another unit, a malformed field, or
 * ranges that do not join up. range-parser is not used, as it gives one answer for malformed and for unsatisfiable.
 */
export function byteRange(field: string, size: number): ByteRange | 'unsatisfiable' | undefined {
  const specs = /^bytes=(.*)$/i.exec(field)?.[1]?.match(/[^\s,]+/g)
  // No range can name the whole of an empty body, which is what a suffix asks for.
  if (!specs || (size === 0 && specs.some((spec) => /^-0*[1-9]/.test(spec)))) return undefined

  const ranges: ByteRange[] = []
  for (const spec of specs) {
    const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? []
    if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined
    const start = first ? Number(first) : Math.max(0, size - Number(last))
    if (start < size) ranges.push({ start, end: first && last ? Math.min(Number(last), size - 1) : size - 1 })
  }

  const [joined, ...rest] = ranges.sort((a, b) => a.start - b.start)
  if (!joined) return 'unsatisfiable'
  for (const { start, end } of rest) {
    if (start > joined.end + 1) return undefined
    joined.end = Math.max(joined.end, end)
  }
  return joined
}
