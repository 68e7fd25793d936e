/** Text that may come from users can neither start a line, nor steer the terminal, nor turn the line around. */
export const printable = (text: unknown) =>
  String(text).replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, ' ')

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`

/** Rows as lines whose columns line up on a terminal, where Chinese characters and emoji take two cells. */
export async function table(rows: readonly (readonly unknown[])[]): Promise<string> {
  // It is slow to load, and a server prints no table.
  const { default: stringWidth } = await import('string-width')
  const cells = rows.map((row) => row.map(printable))
  const widths: number[] = []
  for (const row of cells)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, stringWidth(cell))
  const padded = (cell: string, at: number) => cell + ' '.repeat((widths[at] as number) - stringWidth(cell))
  return cells.map((row) => row.map(padded).join('  ').trimEnd()).join('\n')
}
