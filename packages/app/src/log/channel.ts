import { appendFileSync, mkdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { invalidOption } from '@onionkit/core/internal'
import { checkNames, pathFrom } from '../checks.js'

/** PSR-3's levels and ThinkPHP's `sql`, with pino's numbers where it has the level. */
export const LEVELS = {
  debug: 20,
  sql: 25,
  info: 30,
  notice: 35,
  warning: 40,
  error: 50,
  critical: 60,
  alert: 70,
  emergency: 80,
}

export type LogLevel = keyof typeof LEVELS

export interface ChannelConfig {
  /** The least level that is written, or a list of exactly those that are. Default, and for an empty list: all. */
  level?: LogLevel | 'silent' | readonly LogLevel[]
  /** A file to append to, from the root. It and its folder are made by the first record. */
  file?: string | URL
  /** Takes each line, as a pino transport does. It stays yours to close. Default, without `file`: standard output. */
  stream?: { write(line: string): unknown }
  /** pino's own options, such as `redact`, `base` and `timestamp`. */
  pino?: object
}

export interface LogConfig extends ChannelConfig {
  /** The channel that is used without `channel(name)`. Default: the one that the other options here describe. */
  default?: string
  /** Named channels. Each takes `level` and `pino` from here unless it has its own. */
  channels?: Readonly<Record<string, ChannelConfig>>
}

export const CHANNEL_OPTIONS = ['level', 'file', 'stream', 'pino'] as const

type Writer = Record<LogLevel, (fields: object, message: string) => void>

// Logging is synchronous, so it cannot await an import. A bundler sees the literal `require` and supplies one.
function loadPino(): typeof import('pino') {
  const bundled = typeof require === 'function' && !('require' in globalThis)
  return bundled ? require('pino') : createRequire(import.meta.url)('pino')
}

export function checkLevel(name: string, level: unknown): LogLevel {
  if (Object.hasOwn(LEVELS, level as string)) return level as LogLevel
  throw invalidOption(name, `one of ${Object.keys(LEVELS).join(', ')}`, level)
}

function levelsFrom(level: ChannelConfig['level'] = []): LogLevel[] {
  const all = Object.keys(LEVELS) as LogLevel[]
  if (level === 'silent') return []
  if (Array.isArray(level)) return level.length === 0 ? all : level.map((name) => checkLevel('log.level', name))
  return all.slice(all.indexOf(checkLevel('log.level', level)))
}

/** Holds no descriptor, so there is nothing to close or flush, and a file that was rotated away is started again. */
function fileStream(file: string) {
  return {
    write(line: string) {
      try {
        appendFileSync(file, line)
      } catch {
        mkdirSync(dirname(file), { recursive: true })
        appendFileSync(file, line)
      }
    },
  }
}

/** One destination of records. pino is loaded by the first that is written. */
export class Channel {
  readonly name: string
  readonly #levels: LogLevel[]
  readonly #stream: NonNullable<ChannelConfig['stream']>
  readonly #options: object | undefined
  #writer: Writer | undefined

  constructor(name: string, config: ChannelConfig, root: string) {
    const { level, file, stream, pino } = checkNames(`log.channels.${name}`, config, CHANNEL_OPTIONS)
    if (stream !== undefined && (file !== undefined || typeof stream?.write !== 'function')) {
      throw invalidOption('log.stream', 'an object with write(), in place of "file"', stream)
    }
    this.name = name
    this.#levels = levelsFrom(level)
    this.#stream = file === undefined ? (stream ?? process.stdout) : fileStream(pathFrom(root, 'log.file', file))
    this.#options = pino
  }

  /** Says whether the level let the record through. */
  write(level: LogLevel, message: string, context: object): boolean {
    if (!this.#levels.includes(level)) return false
    this.#writer ??= this.#open()
    this.#writer[level](context, message)
    return true
  }

  #open(): Writer {
    const pino = loadPino()
    const describe = ([key, value]: [string, unknown]) => [
      key,
      value instanceof Error ? pino.stdSerializers.errWithCause(value) : value,
    ]
    // The context has a key of its own, so that its fields cannot pass for the level or the message.
    const formatters = {
      level: (level: string) => ({ level }),
      log: (context: object) =>
        Object.keys(context).length > 0 ? { context: Object.fromEntries(Object.entries(context).map(describe)) } : {},
    }
    const levels = { customLevels: LEVELS, useOnlyCustomLevels: true, level: 'debug' }
    return pino(
      { formatters, timestamp: pino.stdTimeFunctions.isoTime, ...this.#options, ...levels },
      this.#stream,
    ) as unknown as Writer
  }
}
