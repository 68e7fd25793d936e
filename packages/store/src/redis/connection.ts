import { OnionkitError } from '@onionkit/core/internal'

/** The part of an ioredis client that the store uses. */
export interface RedisClient {
  readonly status: string
  callBuffer(command: string, args: (string | Buffer | number)[]): Promise<unknown>
  connect(): Promise<void>
  disconnect(): void
  duplicate(): RedisClient
  on(event: string, listener: (error?: Error) => void): unknown
  off(event: string, listener: (error?: Error) => void): unknown
}

export type Send = (command: string, args: (string | Buffer | number)[]) => Promise<unknown>

const RETRY_PAUSE_MS = 250

/** Puts a time limit on commands, and keeps them out of ioredis's offline queue, where they would run long after. */
export class Connection {
  readonly #client: RedisClient
  readonly #timeout: number
  #connecting: Promise<void> | undefined

  constructor(client: RedisClient, timeout: number) {
    this.#client = client
    this.#timeout = timeout
  }

  async run<T>(task: (send: Send) => Promise<T>): Promise<T> {
    try {
      return await this.#limited(async (late) => {
        if (this.#client.status !== 'ready') await this.#whenReady()
        return task((command, args) => (late() ? Promise.reject() : this.#client.callBuffer(command, args)))
      })
    } catch (cause) {
      if (cause instanceof OnionkitError) throw cause
      const message = `Redis is unavailable: ${(cause as Error).message}`
      throw new OnionkitError('E_STORE_UNAVAILABLE', message, { status: 503, cause })
    }
  }

  #limited<T>(task: (late: () => boolean) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let late = false
      const giveUp = () => {
        late = true
        const message = `Redis did not answer within ${this.#timeout} s.`
        reject(new OnionkitError('E_STORE_TIMEOUT', message, { status: 503 }))
      }
      // After a blocked event loop, timers run before sockets are read: the answer may be there already.
      const timer = setTimeout(() => setImmediate(giveUp), this.#timeout * 1000)
      task(() => late)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer))
    })
  }

  /** One attempt serves all callers, and a failed one answers for them a little longer. */
  #whenReady(): Promise<void> {
    if (!this.#connecting) {
      const forget = () => {
        this.#connecting = undefined
      }
      this.#connecting = this.#connect()
      this.#connecting.then(forget, () => setTimeout(forget, RETRY_PAUSE_MS).unref())
    }
    return this.#connecting
  }

  async #connect(): Promise<void> {
    const client = this.#client
    if (client.status === 'end') throw new Error('the client has been closed')
    // ioredis waits up to five seconds between attempts. A spare connection finds out sooner that Redis is back,
    // and spends none of the attempts that the client's own retry strategy allows.
    if (client.status === 'reconnecting') await this.#probe()
    await this.#ready(client)
  }

  async #probe(): Promise<void> {
    const spare = this.#client.duplicate()
    let refusal: Error | undefined
    spare.on('error', (error) => {
      refusal = error
    })
    try {
      await this.#ready(spare)
    } catch (error) {
      throw refusal ?? error
    } finally {
      spare.disconnect()
    }
  }

  async #ready(client: RedisClient): Promise<void> {
    if (client.status === 'ready') return
    let onReady = () => {}
    let onClose = () => {}
    const settled = new Promise<void>((resolve, reject) => {
      onReady = resolve
      onClose = () => reject(new Error('the connection closed'))
    })
    client.on('ready', onReady)
    client.on('close', onClose)
    if (client.status === 'wait' || client.status === 'reconnecting') client.connect().catch(onClose)
    try {
      await this.#limited(() => settled)
    } finally {
      client.off('ready', onReady)
      client.off('close', onClose)
    }
  }
}
