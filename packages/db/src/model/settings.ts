import { checkOptionNames, invalidOption } from '@onionkit/core/internal'
import type { Db } from '../db.js'
import type { Model } from './model.js'

export type ModelEvent = 'AfterRead' | `${'Before' | 'After'}${'Write' | 'Insert' | 'Update' | 'Delete'}`

/** What all models share. A model class overrides a setting with a static field of the same name. */
export interface ModelSettings {
  /** The database, or a function that gives it. */
  db?: Pick<Db, 'table'> | (() => Pick<Db, 'table'>)
  /** Whether saving sets `createTime` and `updateTime`: to a date, or with `int` to Unix seconds. Default: false. */
  timestamps?: boolean | 'int'
  /** The column, or false for none. Default: `create_time`. */
  createTime?: string | false
  /** The column, or false for none. Default: `update_time`. */
  updateTime?: string | false
  /** How dates appear in JSON, in PHP's letters, such as `Y-m-d H:i:s`. Default: false, for ISO 8601 in UTC. */
  dateFormat?: string | false
  /** The zone of `dateFormat`, such as `Asia/Shanghai`. Default: that of the process. */
  timeZone?: string
  /** Hears every model's events. For a Before event, `false`, or a list that holds it, stops the write. */
  dispatch?: (event: ModelEvent, model: Model) => unknown
}

const isName = (value: unknown) => value === false || (typeof value === 'string' && value !== '')

const CHECKS: Record<keyof ModelSettings, [expected: string, test: (value: unknown) => boolean]> = {
  db: ['a database, or a function that gives one', (db) => typeof db === 'function' || 'table' in Object(db)],
  timestamps: ['true, false or "int"', (value) => typeof value === 'boolean' || value === 'int'],
  createTime: ["a column's name or false", isName],
  updateTime: ["a column's name or false", isName],
  dateFormat: ['a format or false', isName],
  timeZone: ['the name of a time zone', (value) => typeof value === 'string'],
  dispatch: ['a function', (value) => typeof value === 'function'],
}

export function checkSettings(settings: ModelSettings): ModelSettings {
  for (const [name, [expected, test]] of Object.entries(CHECKS)) {
    const value = settings[name as keyof ModelSettings]
    if (value !== undefined && !test(value)) throw invalidOption(name, expected, value)
  }
  return settings
}

const NAMES = Object.keys(CHECKS)

/** For `Model.configure`. A class has static fields of its own beside its settings, so its names go unchecked. */
export function checkGivenSettings(settings: ModelSettings): ModelSettings {
  checkOptionNames('Model.configure()', settings, NAMES)
  return checkSettings(settings)
}

/** The first value of each setting, among layers that go from the most specific to the most general. */
export function mergeSettings(layers: ModelSettings[]) {
  const pick = <Name extends keyof ModelSettings>(name: Name) =>
    layers.find((layer) => layer[name] !== undefined)?.[name]
  return {
    db: pick('db'),
    timestamps: pick('timestamps') ?? false,
    createTime: pick('createTime') ?? 'create_time',
    updateTime: pick('updateTime') ?? 'update_time',
    dateFormat: pick('dateFormat') ?? false,
    timeZone: pick('timeZone'),
    dispatch: pick('dispatch'),
  }
}
