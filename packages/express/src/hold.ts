import type { EventEmitter } from 'node:events'
import type { PassThrough } from 'node:stream'
import { closeSource, heldStream, separateDrains } from './held-stream.js'
import { applyHead, nodeError, toBuffer } from './node-rules.js'
import { forbidsBody, install, isInstalled, type Outlet, outletOf } from './outlet.js'
import type { Res } from './types.js'

type Callback = (error?: Error | null) => void

export interface HoldOwner {
  /** Asked at the first output. If nobody waits for the answer, the hold lets everything through. */
  awaits(hold: Hold): boolean
  /** The status, the headers and the kind of body are known. */
  answered(hold: Hold): void
}

/** Stands in for the rendered head, so that Node itself reports `headersSent` and refuses further headers. */
const HELD_HEAD = '\r\n'

const callbackIn = (...args: unknown[]) => args.find((arg) => typeof arg === 'function') as Callback | undefined

/** Catches what Express code writes to a response. To the writer, the response behaves as if it had left. */
export class Hold {
  /** The way on towards the client. */
  readonly below: Outlet
  /** The bytes of a single `end()`, a stream for any other answer, or nothing if the answer may have no body. */
  body: Buffer | PassThrough | undefined
  status = 0
  message = ''
  ended = false
  /** The head was written before the body's length was known. */
  headFirst = false
  /** The writer wants the head to leave without waiting for a body. */
  flushesHead = false
  /** The writer calls compression's `res.flush()`. */
  flushesChunks = false
  /** Called when the writer asks for either kind of flush. */
  onFlush: (() => void) | undefined

  readonly #res: Res
  readonly #target: Res
  readonly #owner: HoldOwner
  readonly #outlet: Outlet
  #state: 'waiting' | 'open' | 'head' | 'answered' = 'waiting'
  #implicitHead = false
  #stream: PassThrough | undefined
  #drains: EventEmitter | undefined

  /** Patches `res`. What is let through goes to `target`, which differs when `res` is only a view of it. */
  constructor(res: Res, owner: HoldOwner, target = res) {
    this.#res = res
    this.#target = target
    this.#owner = owner
    this.below = outletOf(target)
    this.#outlet = {
      writeHead: (...args) => (this.#passes() ? this.below.writeHead.apply(target, args) : this.#writeHead(args)),
      write: (...args) => (this.#passes() ? this.below.write.apply(target, args) : this.#write(args)),
      end: (...args) => (this.#passes() ? this.below.end.apply(target, args) : this.#end(args)),
      flushHeaders: () => (this.#passes() ? this.below.flushHeaders.call(target) : this.#flushHeaders()),
      on: (event, listener) => this.#on(event, listener as () => void),
      flush: this.below.flush && (() => this.#flush()),
    }
    install(res, this.#outlet)
    // A pipeline on either side of the hold adds most of the ten listeners at which Node warns of a leak.
    const limit = res.getMaxListeners()
    if (limit > 0) res.setMaxListeners(limit + 10)
  }

  get waiting(): boolean {
    return this.#state === 'waiting'
  }

  get begun(): boolean {
    return this.#state === 'head' || this.#state === 'answered'
  }

  /** Whether output would come straight here, with no patch of other middleware in between. */
  get onTop(): boolean {
    return isInstalled(this.#res, this.#outlet)
  }

  /** Lets everything through from now on, unless an answer has begun. */
  open(): void {
    if (this.#state !== 'waiting') return
    this.#state = 'open'
    if (this.#drains) this.below.on.call(this.#target, 'drain', () => this.#drains?.emit('drain'))
  }

  /** Gives the answer up. To its writer, this looks like a client that has stopped reading. */
  drop(): void {
    this.#stream?.destroy()
    if (!this.ended) this.#res.on('unpipe', closeSource)
  }

  #passes(): boolean {
    if (this.#state === 'waiting' && !this.#owner.awaits(this)) this.open()
    return this.#state === 'open'
  }

  #writeHead([status, message, headers]: unknown[]): Res {
    const res = this.#res
    if (this.#state !== 'waiting') throw nodeError('ERR_HTTP_HEADERS_SENT', 'The headers have been sent already.')
    applyHead(res, status, message, headers)
    this.#state = 'head'
    this.status = res.statusCode
    this.message = res.statusMessage
    res._header = HELD_HEAD
    if (this.#implicitHead) return res
    this.headFirst = true
    // An end() that follows at once still makes a whole answer.
    setImmediate(() => this.#state === 'head' && this.#startStream())
    return res
  }

  /** Goes through `res.writeHead` as Node does, which is where later middleware listens for the headers. */
  #ensureHead(): void {
    if (this.#state !== 'waiting') return
    this.#implicitHead = true
    try {
      this.#res.writeHead(this.#res.statusCode)
    } finally {
      this.#implicitHead = false
    }
  }

  #startStream(): PassThrough {
    if (this.#stream) return this.#stream
    this.#ensureHead()
    this.#drains ??= separateDrains(this.#res)
    this.#stream = heldStream(this.#res, () => this.#drains?.emit('drain'))
    this.#res.prependOnceListener('finish', () => this.drop())
    this.#answer(this.#stream)
    return this.#stream
  }

  #answer(body: Hold['body']): void {
    this.body = body
    this.#state = 'answered'
    this.#owner.answered(this)
  }

  #write([chunk, encoding, last]: unknown[]): boolean {
    const bytes = toBuffer(chunk, encoding)
    const callback = callbackIn(encoding, last)
    if (this.ended) return this.#refuse(callback)
    if (bytes.length === 0) this.#flushHeaders()
    const stream = this.#startStream()
    // The callback tells the writer that it may fill its buffer again, while the stream may still hold the chunk.
    return callback ? stream.write(Buffer.from(bytes), callback) : stream.write(bytes)
  }

  #end([chunk, encoding, last]: unknown[]): Res {
    const res = this.#res
    const callback = callbackIn(chunk, encoding, last)
    const bytes = chunk && chunk !== callback ? toBuffer(chunk, encoding) : undefined
    if (this.ended && bytes) this.#refuse(callback)
    else if (callback && this.#target.writableFinished) process.nextTick(callback)
    else if (callback) res.once('finish', callback)
    if (this.ended) return res

    this.#ensureHead()
    this.ended = true
    Object.defineProperty(res, 'writableEnded', { configurable: true, value: true })
    if (this.#stream) this.#stream.end(bytes)
    else this.#answer(bytes ?? (res.req.method === 'HEAD' || forbidsBody(this.status) ? undefined : Buffer.alloc(0)))
    return res
  }

  #refuse(callback: Callback | undefined): false {
    const error = nodeError('ERR_STREAM_WRITE_AFTER_END', 'write after end')
    process.nextTick(() => {
      callback?.(error)
      if (this.#res.listenerCount('error') > 0) this.#res.emit('error', error)
    })
    return false
  }

  #flushHeaders(): void {
    if (this.ended) return
    this.flushesHead = true
    this.#startStream()
    this.onFlush?.()
  }

  #flush(): void {
    this.flushesChunks = true
    if (this.#state === 'open') this.below.flush?.call(this.#target)
    else this.onFlush?.()
  }

  #on(event: unknown, listener: () => void): Res {
    if (event === 'drain' && this.#state !== 'open') {
      this.#drains ??= separateDrains(this.#res)
      this.#drains.on(event, listener)
    } else this.below.on.call(this.#target, event, listener)
    return this.#res
  }
}
