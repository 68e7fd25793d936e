import { OnionkitError } from '@onionkit/core/internal'
import type { UpdateOptions } from '../store.js'
import { type Packed, pack, unpack } from '../values.js'
import type { Commands } from './commands.js'
import { readRecord } from './record.js'

interface Update {
  change: (current: unknown) => unknown
  options: UpdateOptions
  resolve: (value: unknown) => void
  reject: (error: unknown) => void
}

const MAX_ATTEMPTS = 1000

/** Applies updates in turn, up to one that deletes: what follows it must not inherit the old lifetime and tags. */
function applyAll(key: string, record: Buffer | null, updates: Update[]) {
  const stored = readRecord(record)
  let value: Packed | undefined = stored === undefined ? undefined : pack(key, stored)
  let options: UpdateOptions = {}
  const outcomes: (() => void)[] = []
  for (const update of updates) {
    try {
      const next = update.change(unpack(value))
      value = next === undefined ? undefined : pack(key, next)
      options = { ttl: update.options.ttl ?? options.ttl, tags: update.options.tags ?? options.tags }
      outcomes.push(() => update.resolve(next))
    } catch (error) {
      outcomes.push(() => update.reject(error))
    }
    if (value === undefined) break
  }
  return { value, options, outcomes }
}

/**
 * Atomic updates by compare-and-swap. Those of one key that arrive while a swap is under way go together in the
 * next, so a process never competes with itself.
 */
export class Updater {
  readonly #commands: Commands
  readonly #queues = new Map<string, Update[]>()

  constructor(commands: Commands) {
    this.#commands = commands
  }

  update(key: string, change: Update['change'], options: UpdateOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const update = { change, options, resolve, reject }
      const queue = this.#queues.get(key)
      if (queue) queue.push(update)
      else void this.#drain(key, [update])
    })
  }

  async #drain(key: string, queue: Update[]): Promise<void> {
    this.#queues.set(key, queue)
    try {
      while (queue.length > 0) await this.#commit(key, queue)
    } catch (error) {
      for (const update of queue) update.reject(error)
    }
    this.#queues.delete(key)
  }

  async #commit(key: string, queue: Update[]): Promise<void> {
    let record = await this.#commands.read(key)
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const { value, options, outcomes } = applyAll(key, record, queue)
      const reply = await this.#commands.swap(key, record, value, options)
      if (reply === true) {
        queue.splice(0, outcomes.length)
        for (const settle of outcomes) settle()
        return
      }
      record = reply
    }
    const message = `Other writers changed "${key}" ${MAX_ATTEMPTS} times in a row while it was being updated.`
    throw new OnionkitError('E_STORE_CONTENDED', message, { status: 503 })
  }
}
