const MOST_CHARACTERS = 1_000_000

/** Splits jobs or ids into lists that fit one statement or one trip. */
export function* batches<Item extends string | { payload: string }>(
  items: readonly Item[],
  most = 1000,
): Generator<Item[]> {
  let batch: Item[] = []
  let size = 0
  for (const item of items) {
    batch.push(item)
    size += typeof item === 'string' ? item.length : item.payload.length
    if (batch.length < most && size < MOST_CHARACTERS) continue
    yield batch
    batch = []
    size = 0
  }
  if (batch.length > 0) yield batch
}
