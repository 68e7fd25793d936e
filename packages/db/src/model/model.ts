// biome-ignore-all lint/complexity/noThisInStatic: `this` is the subclass
import { types } from 'node:util'
import { checkFunction, invalidOption, isPlainObject, OnionkitError } from '@onionkit/core/internal'
import type { Row } from '../engines/engine.js'
import { jsonSafe } from '../json-safe.js'
import type { Page } from '../pagination/page.js'
import type { PaginateOptions } from '../pagination/paginate.js'
import type { Value } from '../query/comparison.js'
import type { WhereArguments } from '../query/conditions.js'
import { Query } from '../query/query.js'
import { snakeCase } from '../snake-case.js'
import {
  type Attributes,
  attributesOf,
  differences,
  invalidModel,
  KeepsGivenAttributes,
  replaceAttributes,
  snapshot,
} from './attributes.js'
import { formatDate } from './format-date.js'
import { addMaker, addSettings, runMakers, settingsOf, shareBetweenCopies } from './registry.js'
import type { ModelEvent, ModelSettings } from './settings.js'
import { UndoLog } from './undo-log.js'

type Class<M> = (new () => M) & Pick<typeof Model, 'table' | 'primaryKey' | 'query' | 'make' | 'find'>

const notFound = ({ name }: { name: string }) =>
  new OnionkitError('E_MODEL_NOT_FOUND', `${name} not found.`, { status: 404 })

function tableOf(modelClass: { name: string; table?: string }): Query {
  const { db } = settingsOf(modelClass)
  if (!db) throw invalidModel(modelClass, 'has no database. Call Model.configure({ db }) first.')
  return (typeof db === 'function' ? db() : db).table(modelClass.table ?? snakeCase(modelClass.name))
}

/** One row of a table. Its attributes are its own properties; declare them as class fields to give them types. */
export class Model extends KeepsGivenAttributes {
  /** Default: the class's name in snake case. Set it if your build renames classes. */
  static table?: string
  static primaryKey = 'id'
  /** The attributes that `create`, `make` and `fill` take. They pass over all others. */
  static fillable?: readonly string[]
  /** The attributes that JSON leaves out. */
  static hidden: readonly string[] = []

  static {
    shareBetweenCopies(Model)
  }

  #lastKnown: Row | undefined
  readonly #undos = new UndoLog()
  #made = false
  /** Settles when the insert that is under way has ended, in whatever way. */
  #inserting: Promise<void> | undefined

  /** Like `make`, but the makers wait until the first `save`, since the subclass's fields do not exist yet. */
  constructor(attributes?: object) {
    super(attributes)
    if (attributes) this.fill(attributes)
  }

  /** Gives settings to this class and those that extend it. A function is asked at each use. Returns the undo. */
  static configure(settings: ModelSettings | (() => ModelSettings)): () => void {
    return addSettings(this, settings)
  }

  /** Calls `maker` with each new instance of this class or one that extends it. Returns the undo. */
  static maker<M extends Model>(this: Class<M>, maker: (model: M) => unknown): () => void {
    checkFunction('maker', maker)
    return addMaker(this, maker)
  }

  /** A query whose rows are models. Its `update` and `delete` go to the table, without events or timestamps. */
  static query<M extends Model>(this: Class<M>): Query<M> {
    return Query.ofModels(tableOf(this), { key: this.primaryKey, hydrate: (row) => new this().#read(row) })
  }

  static where<M extends Model>(this: Class<M>, ...args: WhereArguments<M>): Query<M> {
    return this.query().where(...args)
  }

  static all<M extends Model>(this: Class<M>): Promise<M[]> {
    return this.query().get()
  }

  static paginate<M extends Model>(this: Class<M>, options?: PaginateOptions | number): Promise<Page<M>> {
    return this.query().orderBy(this.primaryKey).paginate(options)
  }

  static find<M extends Model>(this: Class<M>, id: Value): Promise<M | undefined> {
    return this.query().find(id)
  }

  /** Throws a 404 when there is no such row, and for an id that a visitor left out or sent as a list or object. */
  static async findOrFail<M extends Model>(this: Class<M>, id: Value): Promise<M> {
    const isId = id !== undefined && !Array.isArray(id) && !isPlainObject(id)
    return (isId ? await this.find(id) : undefined) ?? Promise.reject(notFound(this))
  }

  /** A model that has not been saved. */
  static make<M extends Model>(this: Class<M>, attributes?: Partial<Attributes<M>>): M {
    const model = new this()
    if (attributes !== undefined) model.fill(attributes)
    model.#prepare()
    return model
  }

  /** If an event stops the write, the model's `isStored()` is false. */
  static async create<M extends Model>(this: Class<M>, attributes?: Partial<Attributes<M>>): Promise<M> {
    const model = this.make(attributes)
    await model.save()
    return model
  }

  /** Sets the fillable attributes among these. */
  fill(attributes: Partial<Attributes<this>>): this {
    const { fillable } = this.#class
    if (!Array.isArray(fillable)) throw invalidModel(this.#class, 'needs a "static fillable" list to be filled.')
    if (typeof attributes !== 'object' || !attributes || Array.isArray(attributes)) {
      throw invalidOption('attributes', 'an object', attributes)
    }
    const given = Object.entries(attributes).filter(([name, value]) => value !== undefined && fillable.includes(name))
    return Object.assign(this, Object.fromEntries(given))
  }

  isStored(): boolean {
    return this.#stored !== undefined
  }

  /** The attributes that `save` would write. */
  getChanges(): Partial<Attributes<this>> {
    const stored = this.#stored ?? {}
    return differences(attributesOf(this), stored) as Partial<Attributes<this>>
  }

  /** Inserts the row, or updates what has changed. False when an event stopped it. */
  async save(attributes?: Partial<Attributes<this>>): Promise<boolean> {
    while (this.#inserting) await this.#inserting
    if (attributes !== undefined) this.fill(attributes)
    this.#prepare()
    if (this.#stored && Object.keys(this.getChanges()).length === 0) return true
    const write = this.#stored ? 'Update' : 'Insert'
    const writing = this.#write(write)
    const done = () => {
      this.#inserting = undefined
    }
    if (write === 'Insert') this.#inserting = writing.then(done, done)
    if (!(await writing)) return false
    await this.#fire(`After${write}`)
    await this.#fire('AfterWrite')
    return true
  }

  /** False when an event stopped it, or there was no row. */
  async delete(): Promise<boolean> {
    if (!this.#stored || !(await this.#fire('BeforeDelete'))) return false
    const count = await this.#undoably(() => this.#row().delete())
    this.#lastKnown = undefined
    if (count > 0) await this.#fire('AfterDelete')
    return count > 0
  }

  /** Reads the row again, and drops unsaved changes. */
  async refresh(): Promise<this> {
    return this.#read((await this.#row().first()) ?? (await Promise.reject(notFound(this.#class))))
  }

  toJSON(): Row {
    const { dateFormat, timeZone, timestamps, createTime, updateTime } = settingsOf(this.#class)
    const show = (name: string, value: unknown) => {
      const isSeconds =
        timestamps === 'int' && (name === createTime || name === updateTime) && typeof value === 'number'
      const date = isSeconds ? new Date(value * 1000) : value
      return dateFormat && types.isDate(date) ? formatDate(date, dateFormat, timeZone) : jsonSafe(value)
    }
    const visible = Object.entries(attributesOf(this)).filter(([name]) => !this.#class.hidden.includes(name))
    return Object.fromEntries(visible.map(([name, value]) => [name, show(name, value)]))
  }

  get #class(): typeof Model {
    return this.constructor as typeof Model
  }

  /** The row as it was last read or written, for as long as there is one. A write that was rolled back is none. */
  get #stored(): Row | undefined {
    this.#undos.settle()
    return this.#lastKnown
  }

  async #write(write: 'Insert' | 'Update'): Promise<boolean> {
    if (!(await this.#fire('BeforeWrite')) || !(await this.#fire(`Before${write}`))) return false
    this.#stamp()
    await this.#undoably(() => (this.#stored ? this.#update() : this.#insert()))
    return true
  }

  /** Without this, a transaction that is tried again would find nothing left to save. */
  async #undoably<T>(write: () => Promise<T>): Promise<T> {
    const { primaryKey } = this.#class
    const transaction = Query.transactionOf(tableOf(this.#class))
    const before = this.#stored
    const getsKey = !before && (Reflect.get(this, primaryKey) ?? null) === null
    const result = await write()
    this.#undos.add(transaction, () => {
      this.#lastKnown = before
      // The database may have given it to another row since.
      if (getsKey) Reflect.deleteProperty(this, primaryKey)
    })
    return result
  }

  #prepare(): void {
    if (this.#made) return
    this.#made = true
    runMakers(this)
  }

  /** By the key as it is stored, so that the key itself can be changed. */
  #row(): Query {
    const { primaryKey } = this.#class
    const id = this.#stored?.[primaryKey]
    if (id === undefined || id === null) throw invalidModel(this.#class, `was not read with its key, "${primaryKey}".`)
    return tableOf(this.#class).where(primaryKey, id as Value)
  }

  async #read(row: Row): Promise<this> {
    replaceAttributes(this, row)
    this.#lastKnown = row
    this.#prepare()
    await this.#fire('AfterRead')
    // What makers and listeners have added by now is not a change, and need not be a column.
    this.#lastKnown = snapshot(attributesOf(this))
    return this
  }

  #stamp(): void {
    const { timestamps, createTime, updateTime } = settingsOf(this.#class)
    if (!timestamps) return
    const changes = this.getChanges()
    const now = Date.now()
    for (const name of [!this.#stored && createTime, updateTime]) {
      if (name && !(name in changes))
        Object.assign(this, { [name]: timestamps === 'int' ? Math.floor(now / 1000) : new Date(now) })
    }
  }

  /** Reads the row back, for its key and the defaults of its columns. What was set meanwhile stays a change. */
  async #insert(): Promise<void> {
    const { primaryKey } = this.#class
    const values = snapshot(attributesOf(this))
    const id = await tableOf(this.#class).insertGetId<Value>(
      { ...values, [primaryKey]: values[primaryKey] ?? undefined },
      primaryKey,
    )
    this.#lastKnown = { [primaryKey]: id }
    const row = (await this.#row().first()) ?? { ...values, ...this.#stored }
    const setMeanwhile = differences(snapshot(attributesOf(this)), values)
    replaceAttributes(this, row)
    this.#lastKnown = snapshot(attributesOf(this))
    Object.assign(this, setMeanwhile)
  }

  async #update(): Promise<void> {
    const changes = snapshot(this.getChanges() as Row)
    if (Object.keys(changes).length > 0 && (await this.#row().update(changes)) === 0) throw notFound(this.#class)
    this.#lastKnown = { ...this.#stored, ...changes }
  }

  /** Asks the class's own `onBeforeInsert` or the like, then the dispatcher. False when either stops the write. */
  async #fire(event: ModelEvent): Promise<boolean> {
    const own: unknown = Reflect.get(this.#class, `on${event}`)
    const stops = (answer: unknown) => event.startsWith('Before') && [answer].flat().includes(false)
    if (typeof own === 'function' && stops(await own.call(this.#class, this))) return false
    return !stops(await settingsOf(this.#class).dispatch?.(event, this))
  }
}
