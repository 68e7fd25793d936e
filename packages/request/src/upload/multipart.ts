import type { Context } from 'koa'
import { discardRest } from '../body/discard.js'
import { inflaterFor } from '../body/inflate.js'
import { pump } from '../body/pump.js'
import { allowReplay } from '../body/replay.js'
import type { Limits, Settings } from '../options.js'
import { FieldTree } from '../parse/brackets.js'
import { charsetNamed, decode, formCharset, refuseText, unmarked } from '../parse/charset.js'
import { FieldName } from '../parse/field-name.js'
import { parameter } from '../parse/header-value.js'
import { malformed, pastLimit, quoted } from '../refusals.js'
import { chunkRecycler } from './chunk-recycler.js'
import { namesIn } from './part-head.js'
import { type Part, Parts } from './parts.js'
import { Splitter } from './splitter.js'
import { TempFiles } from './temp-files.js'
import { UploadedFile } from './uploaded-file.js'

/** RFC 2046 allows 70 characters. Some bound is needed, since each chunk's tail is compared with the boundary. */
const MAX_BOUNDARY = 256

function boundaryOf(contentType: string | undefined): string {
  const boundary = parameter(contentType, 'boundary')
  if (!boundary) throw malformed('The multipart Content-Type has no boundary. Let the HTTP client set this header.')
  if (boundary.length > MAX_BOUNDARY) throw malformed(`The multipart boundary is over ${MAX_BOUNDARY} characters long.`)
  return boundary
}

/** Names and values are decoded last, because `_charset_` may be the last field. */
function assemble({ list, kept }: Parts, declared: string | undefined, limits: Limits) {
  const bytesOf = (part: Part) => kept.bytes(part.start, part.start + part.size)
  const charsetField = list.find((part) => !part.isFile && part.head.name === '_charset_')
  const charset = formCharset(declared ?? (charsetField && bytesOf(charsetField).toString()))
  const tree = new FieldTree()
  const files: UploadedFile[] = []
  for (const part of list) {
    const { head, content, size } = part
    const names = charset === 'utf-8' ? head : namesIn(head.disposition, charset)
    const field = names.name as string
    const name = new FieldName(field, limits)
    if (content) {
      files.push(new UploadedFile({ field, name: names.filename, type: head.type, size }, content))
    } else if (!part.isFile) {
      const own = charsetNamed(parameter(head.type, 'charset'))
      const sent = own ? unmarked(bytesOf(part), own) : { bytes: bytesOf(part), charset }
      tree.add(name, decode(sent.bytes, sent.charset) ?? refuseText(`The field ${quoted(field)}`, sent.charset))
    }
  }
  return { fields: tree.toObject(), files }
}

/** Reads a multipart form. On any failure its temp files are gone before the error is thrown. */
export async function readMultipart(ctx: Context, settings: Settings) {
  const contentType = ctx.req.headers['content-type']
  const limit = settings.maxUploadSize + settings.maxBodySize
  const tempFiles = new TempFiles(settings.tempDir, (error) => ctx.app.emit('error', error, ctx))
  const parts = new Parts(settings, tempFiles)
  try {
    const splitter = new Splitter(boundaryOf(contentType))
    const recycle = chunkRecycler(ctx.req)
    let empty = true
    await pump(ctx, {
      limit,
      tooLarge: () => pastLimit('maxUploadSize', settings),
      async take(chunk) {
        empty = false
        for (const piece of splitter.write(chunk)) await parts.add(piece)
        recycle(chunk)
      },
    })
    if (!empty) await parts.add(splitter.end())
    await tempFiles.finish()
    // A proxy would pass inflated bytes on under the original Content-Encoding.
    allowReplay(ctx, () => parts.original(), !inflaterFor(ctx.req))
    return { ...assemble(parts, parameter(contentType, 'charset'), settings), tempFiles }
  } catch (error) {
    await tempFiles.remove()
    discardRest(ctx, limit)
    throw error
  }
}
