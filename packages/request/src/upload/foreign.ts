import { isUtf8 } from 'node:buffer'
import type { Context } from 'koa'
import { Content } from './content.js'
import { UploadedFile } from './uploaded-file.js'

/** A file as multer describes it, or formidable, which koa-body uses. */
interface ForeignFile {
  size: number
  mimetype?: string
  fieldname?: string
  originalname?: string
  path?: string
  buffer?: Buffer
  originalFilename?: string
  filepath?: string
}

interface Holder {
  file?: ForeignFile
  files?: ForeignFile[] | Record<string, ForeignFile | ForeignFile[]>
}

const wrapped = new WeakMap<ForeignFile, UploadedFile>()

/** Multer reads names as Latin-1 unless it is told otherwise. */
function repaired(name = ''): string {
  const bytes = Buffer.from(name, 'latin1')
  return bytes.toString('latin1') === name && isUtf8(bytes) ? bytes.toString() : name
}

function wrap(file: ForeignFile, key: string): UploadedFile | [] {
  const source = file.filepath ?? file.path ?? file.buffer
  const name = file.originalFilename ?? repaired(file.originalname)
  if (source === undefined || (!name && !file.size)) return []
  const sent = { field: repaired(file.fieldname ?? key), name, type: file.mimetype, size: file.size }
  if (!wrapped.has(file)) wrapped.set(file, new UploadedFile(sent, new Content(source)))
  return wrapped.get(file) as UploadedFile
}

/** The files that another parser has put on disk or in memory. Removing them stays that parser's business. */
export function foreignFiles(ctx: Context): UploadedFile[] {
  const holder = [ctx.request as Holder, ctx.req as Holder].find(({ file, files }) => file ?? files)
  const groups = Object.entries(holder?.files ?? { file: holder?.file ?? [] })
  return groups.flatMap(([key, group]) => [group].flat().flatMap((file) => wrap(file, key)))
}
