import { OnionkitError } from '@onionkit/core/internal'
import { checkName } from './checks.js'
import { syncDriver } from './memory/sync-driver.js'
import { type Connection, checkDriver, type QueueOptions, type QueueSettings, queueSettings } from './options.js'

type Open<Q> = (connection: Connection, all: Connections<Q>) => Q

/** The named connections of one queue, each opened at its first use. */
export class Connections<Q> {
  readonly #opened = new Map<string, Q>()
  readonly #settings: QueueSettings
  readonly #default: string
  readonly #open: Open<Q>

  constructor(options: QueueOptions, open: Open<Q>) {
    this.#settings = queueSettings(options)
    this.#default = checkName('connection', options.connection ?? 'default')
    this.#open = open
    const { connections } = this.#settings
    // A name that is not among the connections is a slip, which must not make jobs run in the process.
    const isNamed = connections.has(this.#default) || (options.connection !== undefined && connections.size > 0)
    if (options.driver !== undefined) connections.set(this.#default, checkDriver('driver', options.driver))
    else if (!isNamed) connections.set(this.#default, () => syncDriver())
  }

  get(name: string = this.#default): Q {
    const queue = this.#opened.get(name) ?? this.#connect(name)
    this.#opened.set(name, queue)
    return queue
  }

  /** The other connections that end with this one. */
  closedBy(queue: Q): Q[] {
    if (queue !== this.#opened.get(this.#default)) return []
    return [...this.#opened.values()].filter((other) => other !== queue)
  }

  #connect(name: string): Q {
    const { connections, ...shared } = this.#settings
    const given = connections.get(name)
    if (!given) {
      const message = `There is no queue connection "${name}". There are: ${[...connections.keys()].join(', ')}.`
      throw new OnionkitError('E_UNKNOWN_CONNECTION', message)
    }
    const driver = checkDriver(`connections.${name}`, typeof given === 'function' ? given() : given)
    return this.#open({ ...shared, name, driver }, this)
  }
}
