import { AsyncLocalStorage } from 'node:async_hooks'
import { inspect } from 'node:util'
import type { Application } from '../application.js'
import { checkNames, named, type Values } from '../checks.js'
import { CHANNEL_OPTIONS, Channel, checkLevel, type LogConfig, type LogLevel } from './channel.js'

export interface LogRecord {
  channel: string
  level: LogLevel
  /** With its `{name}` markers filled in from the context. */
  message: string
  context: Values
}

/** Holds while a listener of the log events runs, past its awaits too. It costs nothing until one does. */
const listening = new AsyncLocalStorage<true>()

const textOf = (value: unknown) =>
  typeof value === 'string' ? value : value instanceof Error ? value.message : inspect(value, { breakLength: Infinity })

function contextOf(message: unknown, given: unknown): Values {
  const isFields = given === undefined || (typeof given === 'object' && !Array.isArray(given))
  const fields = given instanceof Error ? { error: given } : isFields ? given : { value: given }
  return { ...(message instanceof Error && { error: message }), ...fields }
}

/** Writes JSON lines through pino. A message is text with `{name}` markers, an Error or any value. */
export class Log {
  readonly #app: Application
  readonly #channel: Channel
  readonly #others: (name: string) => Log

  constructor(app: Application, channel: Channel, others: (name: string) => Log) {
    this.#app = app
    this.#channel = channel
    this.#others = others
  }

  /** One of the config's `channels`. */
  channel(name: string): Log {
    return this.#others(name)
  }

  log(level: LogLevel, message: unknown, given?: unknown): void {
    const context = contextOf(message, given)
    const fill = (marker: string, name: string) => (Object.hasOwn(context, name) ? textOf(context[name]) : marker)
    const text = typeof message === 'string' ? message.replace(/\{([\w.-]+)\}/g, fill) : textOf(message)
    const record = { channel: this.#channel.name, level: checkLevel('level', level), message: text, context }
    this.#announce('LogLevel', record)
    if (this.#channel.write(level, text, context)) this.#announce('LogWrite', record)
  }

  /** ThinkPHP's order of arguments. Records are never held back, so `write` is the same. */
  record(message: unknown, level: LogLevel = 'info', context?: unknown): void {
    this.log(level, message, context)
  }

  write(message: unknown, level: LogLevel = 'info', context?: unknown): void {
    this.log(level, message, context)
  }

  readonly debug = this.#at('debug')
  readonly sql = this.#at('sql')
  readonly info = this.#at('info')
  readonly notice = this.#at('notice')
  readonly warning = this.#at('warning')
  readonly warn = this.warning
  readonly error = this.#at('error')
  readonly critical = this.#at('critical')
  readonly alert = this.#at('alert')
  readonly emergency = this.#at('emergency')

  #at(level: LogLevel) {
    return (message: unknown, context?: unknown): void => this.log(level, message, context)
  }

  /** What a listener logs is written and not announced, so it cannot set itself off. */
  #announce(name: 'LogLevel' | 'LogWrite', record: LogRecord): void {
    const { event } = this.#app
    if (event.hasListener(name) && !listening.getStore()) listening.run(true, () => event.emit(name, record))
  }
}

export function createLog(app: Application, config: LogConfig): Log {
  const {
    default: first = 'default',
    channels,
    ...top
  } = checkNames('log', config, ['default', 'channels', ...CHANNEL_OPTIONS])
  const entries = { default: top, ...channels }
  const logs = new Map<string, Log>()
  function open(name: string): Log {
    if (!logs.has(name)) {
      const settings = { level: top.level, pino: top.pino, ...named(entries, name, 'log.channels') }
      logs.set(name, new Log(app, new Channel(name, settings, app.paths.root), open))
    }
    return logs.get(name) as Log
  }
  return open(first)
}
