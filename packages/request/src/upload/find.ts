import { objectFrom } from '../parse/plain-data.js'
import type { UploadedFile } from './uploaded-file.js'

const dotted = (field: string) => field.replaceAll('[', '.').replaceAll(']', '')

/** Each file's field as a dotted name, with `[]` counted up: `photos.0`, `photos.1`. */
function dottedNames(files: readonly UploadedFile[]): string[] {
  const counts = new Map<string, number>()
  return files.map(({ field }) => {
    const count = counts.get(field) ?? 0
    counts.set(field, count + 1)
    return dotted(field.replace('[]', `[${count}]`))
  })
}

/** The files at or below a name, in the order sent. A repeated field keeps all of its files, where PHP keeps one. */
export function filesUnder(files: readonly UploadedFile[], name: string): UploadedFile[] {
  if (name === '') return [...files]
  const wanted = dotted(name.endsWith('[]') ? name.slice(0, -2) : name)
  const names = dottedNames(files)
  const found = files.filter(({ field }, at) => field === name || `${names[at]}.`.startsWith(`${wanted}.`))
  const indexed = found.length === 0 && /^(.+)\.(\d+)$/.exec(wanted)
  if (!indexed) return found
  const index = Number(indexed[2])
  return files.filter((_, at) => names[at] === indexed[1]).slice(index, index + 1)
}

/** By top-level name: a lone file as it is, and a list for repeated or bracketed fields. */
export function filesByField(files: readonly UploadedFile[]): Record<string, UploadedFile | UploadedFile[]> {
  const groups = new Map<string, UploadedFile | UploadedFile[]>()
  for (const file of files) {
    const name = file.field.split('[', 1)[0] || file.field
    const earlier = groups.get(name)
    groups.set(name, !earlier && name === file.field ? file : [earlier ?? [], file].flat())
  }
  return objectFrom(groups) as Record<string, UploadedFile | UploadedFile[]>
}
