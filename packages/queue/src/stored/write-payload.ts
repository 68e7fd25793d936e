import { types } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'

export type Path = (string | number)[]
export type Kind = 'date' | 'buffer' | 'undefined'

const DEEPEST = 200

const showStep = (step: string | number) =>
  typeof step === 'string' && /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value)
  // Test runners load code in other realms, each with an Object.prototype of its own.
  return prototype === null || (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf'))
}

/** Writes JSON in one pass, which stops at the first value that would not come back as it is. */
class Writer {
  /** The values that JSON has no form for, by path. Kept beside the data, so that no user's key has a meaning. */
  readonly kinds: string[] = []
  readonly #path: Path = []
  readonly #parents: object[] = []
  readonly #job: string
  readonly #limit: number
  #size = 0

  constructor(job: string, limit: number) {
    this.#job = job
    this.#limit = limit
  }

  write(value: unknown): string {
    this.#spend(typeof value === 'string' ? value.length + 2 : 1)
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return JSON.stringify(value)
      case 'number':
        if (!Number.isFinite(value)) throw this.#refusal(`is ${value}`)
        return Object.is(value, -0) ? '-0' : String(value)
      case 'undefined':
        return this.#special('undefined', null)
      case 'object':
        return value === null ? 'null' : this.#object(value)
      default:
        throw this.#refusal(`is a ${typeof value}`)
    }
  }

  tooLarge(): OnionkitError {
    const message = `The payload of job "${this.#job}" is over ${this.#limit} bytes. Store the content elsewhere and push its id, or raise "maxPayload".`
    return new OnionkitError('E_PAYLOAD_TOO_LARGE', message)
  }

  #object(value: object): string {
    if (this.#parents.includes(value)) throw this.#refusal('is a circular reference')
    if (this.#parents.length === DEEPEST) throw this.#refusal(`is nested more than ${DEEPEST} deep`)
    const isList = Array.isArray(value)
    if (!isList && !isPlain(value)) return this.#instance(value)
    if (Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key))) {
      throw this.#refusal('has a symbol as a key')
    }
    this.#parents.push(value)
    const json = isList ? `[${this.#items(value)}]` : `{${this.#fields(value)}}`
    this.#parents.pop()
    return json
  }

  #items(list: unknown[]): string {
    if (list.length > this.#limit) throw this.tooLarge()
    const keys = Object.keys(list)
    if (keys.length !== list.length || (keys.length > 0 && keys.at(-1) !== String(list.length - 1))) {
      throw this.#refusal('is a list with holes or named properties')
    }
    if (!Array.isArray(Object.getPrototypeOf(list))) return this.#instance(list)
    return list.map((item, index) => this.#at(index, item)).join()
  }

  #fields(object: object): string {
    const write = ([key, value]: [string, unknown]) => `${this.write(key)}:${this.#at(key, value)}`
    return Object.entries(object).map(write).join()
  }

  #instance(value: object): string {
    if (types.isDate(value)) {
      if (Number.isNaN(value.getTime())) throw this.#refusal('is an invalid Date')
      return this.#special('date', value.toISOString())
    }
    if (!Buffer.isBuffer(value)) throw this.#refusal(`is an instance of ${value.constructor?.name || 'a class'}`)
    this.#spend(value.length)
    return this.#special('buffer', value.toString('base64'))
  }

  #at(step: string | number, value: unknown): string {
    this.#path.push(step)
    const json = this.write(value)
    this.#path.pop()
    return json
  }

  #special(kind: Kind, standIn: string | null): string {
    const entry = JSON.stringify([kind, ...this.#path])
    this.#spend(entry.length)
    this.kinds.push(entry)
    return JSON.stringify(standIn)
  }

  /** Counts less than the true size: it is there to end the walk early. */
  #spend(size: number): void {
    this.#size += size
    if (this.#size > this.#limit) throw this.tooLarge()
  }

  #refusal(problem: string): OnionkitError {
    const where = `data${this.#path.map(showStep).join('')}`.slice(0, 300)
    const message = `The payload of job "${this.#job}" cannot be stored: ${where} ${problem}. Use JSON values, Dates and Buffers.`
    return new OnionkitError('E_INVALID_PAYLOAD', message)
  }
}

/** JSON escapes NULs and lone surrogates, so the text fits any database. */
export function writePayload(job: string, data: unknown, limit: number): string {
  const writer = new Writer(job, limit)
  const json = writer.write(data)
  const payload = `{"v":1,"data":${json}${writer.kinds.length > 0 ? `,"kinds":[${writer.kinds.join()}]` : ''}}`
  if (payload.length * 3 > limit && Buffer.byteLength(payload) > limit) throw writer.tooLarge()
  return payload
}
