import { ByteList } from '../body/byte-list.js'
import type { Limits } from '../options.js'
import { malformed, pastLimit } from '../refusals.js'
import type { Content } from './content.js'
import { type PartHead, parseHead } from './part-head.js'
import type { Piece } from './splitter.js'
import type { TempFiles } from './temp-files.js'

const MAX_HEAD = 16 * 1024
const BLANK_LINE = /(?:^|\n)\r?\n/

export interface Part {
  head: PartHead
  isFile: boolean
  /** Where the content starts in `kept`, or for a file where it was cut out. */
  start: number
  size: number
  /** Absent for a field, and for a file input that was left blank. */
  content?: Content
}

/** Sorts the pieces of a multipart body, within the limits: the contents of files to disk, all else to memory. */
export class Parts {
  readonly list: Part[] = []
  readonly kept = new ByteList()
  readonly #limits: Limits
  readonly #tempFiles: TempFiles
  #head: string | undefined
  #part: Part | undefined
  #files = 0
  #uploaded = 0

  constructor(limits: Limits, tempFiles: TempFiles) {
    this.#limits = limits
    this.#tempFiles = tempFiles
  }

  async add({ inPart, bytes }: Piece): Promise<void> {
    if (!inPart) {
      // An empty part may go straight from its headers to the next delimiter.
      if (this.#head !== undefined) await this.#begin(this.#head)
      this.#part = undefined
      return this.#keep(bytes)
    }
    const rest = this.#part ? bytes : await this.#readHead(bytes)
    const part = this.#part
    if (!part || rest.length === 0) return
    part.size += rest.length
    if (!part.isFile) return this.#keep(rest)
    this.#uploaded += rest.length
    if (this.#uploaded > this.#limits.maxUploadSize) throw pastLimit('maxUploadSize', this.#limits)
    part.content ??= await this.#openFile()
    await this.#tempFiles.append(rest)
  }

  /** The body as it was sent, byte for byte. */
  async *original(): AsyncGenerator<Buffer> {
    let from = 0
    for (const { content, start } of this.list) {
      if (!content) continue
      yield this.kept.bytes(from, start)
      yield* content.stream()
      from = start
    }
    yield this.kept.bytes(from)
  }

  /** Returns the bytes that come after the head. */
  async #readHead(bytes: Buffer): Promise<Buffer> {
    const before = this.#head ?? ''
    const head = before + bytes.toString('latin1', 0, MAX_HEAD - before.length)
    const blank = BLANK_LINE.exec(head)
    if (!blank && head.length === MAX_HEAD) throw malformed(`A multipart part has over ${MAX_HEAD} bytes of headers.`)
    const used = blank ? blank.index + blank[0].length - before.length : bytes.length
    this.#keep(bytes.subarray(0, used))
    if (blank) await this.#begin(head.slice(0, blank.index + 1))
    else this.#head = head
    return bytes.subarray(used)
  }

  async #begin(headText: string): Promise<void> {
    const head = parseHead(headText)
    const part: Part = { head, isFile: head.filename !== undefined, start: this.kept.length, size: 0 }
    if (head.filename) part.content = await this.#openFile()
    if (this.list.push(part) - this.#files > this.#limits.maxFields) throw pastLimit('maxFields', this.#limits)
    this.#head = undefined
    this.#part = part
  }

  #openFile(): Promise<Content> {
    if (++this.#files > this.#limits.maxFiles) throw pastLimit('maxFiles', this.#limits)
    return this.#tempFiles.start()
  }

  #keep(bytes: Buffer): void {
    if (this.kept.length + bytes.length > this.#limits.maxBodySize) throw pastLimit('maxBodySize', this.#limits)
    this.kept.add(bytes)
  }
}
