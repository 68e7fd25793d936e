import { createHash } from 'node:crypto'
import type { SetOptions, UpdateOptions } from '../store.js'
import { type Packed, tagList } from '../values.js'
import type { Connection } from './connection.js'
import { newStamp, stampOf } from './record.js'
import { CHANGE, PURGE_BATCH, READ } from './script.js'

type Argument = string | Buffer | number

const script = (text: string) => ({ text, digest: createHash('sha1').update(text).digest('hex') })

/** The store's operations on raw records. Each is one round trip, except a large purge. */
export class Commands {
  readonly #connection: Connection
  readonly #prefix: string
  readonly #read = script(READ)
  readonly #change = script(CHANGE)

  constructor(connection: Connection, prefix: string) {
    this.#connection = connection
    this.#prefix = prefix
  }

  read(key: string): Promise<Buffer | null> {
    return this.#run(this.#read, key) as Promise<Buffer | null>
  }

  async write(operation: 'set' | 'add', key: string, value: Packed, { ttl, tags, since }: SetOptions) {
    const life = ttl === undefined ? -1 : Math.ceil(ttl * 1000)
    const tagging = ['replace', ...tagList(tags)]
    return (await this.#script(operation, key, since ?? '', newStamp(value), value, life, ...tagging)) === 1
  }

  /** Writes if the record is still the one that was `seen`, and gives true. If not, gives the record as it is now. */
  async swap(key: string, seen: Buffer | null, value: Packed | undefined, { ttl, tags }: UpdateOptions) {
    const content = value === undefined ? ['', ''] : [newStamp(value), value]
    const life = ttl === undefined ? 'keep' : Math.ceil(ttl * 1000)
    const tagging = tags === undefined ? ['keep'] : ['replace', ...tagList(tags)]
    const reply = await this.#script('swap', key, stampOf(seen), ...content, life, ...tagging)
    return reply === 1 || (reply as Buffer | null)
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#script('delete', key)) === 1
  }

  async purge(tag: string): Promise<void> {
    while ((await this.#script('purge', tag)) === PURGE_BATCH);
  }

  async checkpoint(): Promise<number> {
    return Number(String(await this.#script('checkpoint')))
  }

  async #script(operation: string, name = '', ...args: Argument[]): Promise<unknown> {
    const reply = await this.#run(this.#change, name, operation, ...args)
    // Redis's strings come as Buffers. Text is a number from a client with `stringNumbers`.
    return typeof reply === 'string' ? Number(reply) : reply
  }

  #run({ text, digest }: ReturnType<typeof script>, ...args: Argument[]): Promise<unknown> {
    return this.#connection.run((send) =>
      send('evalsha', [digest, 1, this.#prefix, ...args]).catch((error: Error) => {
        if (error?.message.startsWith('NOSCRIPT')) return send('eval', [text, 1, this.#prefix, ...args])
        throw error
      }),
    )
  }
}
