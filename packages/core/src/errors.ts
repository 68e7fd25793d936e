import { inspect } from 'node:util'

export interface OnionkitErrorOptions {
  /** The HTTP status that the host answers with. Default: 500. */
  status?: number
  /** Headers for the error response. */
  headers?: Record<string, string>
  cause?: unknown
}

/** Lets `instanceof` know what another installed copy of this class has made. Subclasses keep the usual test. */
export function shareAcrossCopies(type: abstract new (...args: never[]) => object, brand: symbol): void {
  Object.defineProperty(type.prototype, brand, { value: true })
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, made: unknown) {
      return this === type ? brand in Object(made) : Function[Symbol.hasInstance].call(this, made)
    },
  })
}

/** The error that every package throws. Branch on `code`; messages are for people and may change. */
export class OnionkitError extends Error {
  override name = 'OnionkitError'
  readonly code: string
  status: number
  /** Whether the host may show the message to the client. True below status 500. */
  expose: boolean
  declare headers?: Record<string, string>

  static {
    shareAcrossCopies(OnionkitError, Symbol.for('onionkit.error'))
  }

  constructor(code: string, message: string, { status = 500, headers, cause }: OnionkitErrorOptions = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    this.status = status
    this.expose = status < 500
    if (headers) this.headers = headers
  }
}

/** `invalidOption('ttl', 'a number of seconds', '60')` reads: The option "ttl" must be a number of seconds; got '60'. */
export function invalidOption(name: string, expected: string, actual: unknown): OnionkitError {
  const shown = inspect(actual, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity })
  return new OnionkitError('E_INVALID_OPTION', `The option "${name}" must be ${expected}; got ${shown}.`)
}

/** Returns a duration that is a finite number above zero (or zero too, when allowed), and throws on anything else. */
export function checkSeconds(name: string, value: unknown, { allowZero = false } = {}): number {
  if (typeof value === 'number' && Number.isFinite(value) && (value > 0 || (allowZero && value === 0))) return value
  throw invalidOption(name, `a number of seconds ${allowZero ? 'from zero up' : 'above zero'}`, value)
}

/** Returns a count or size that is a whole number from `min` up, and throws on anything else. */
export function checkCount(name: string, value: unknown, { min = 1 } = {}): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= min) return value
  throw invalidOption(name, `a whole number from ${min} up`, value)
}

/** Returns a function, and throws on anything else. */
export function checkFunction<F>(name: string, value: F): F {
  if (typeof value === 'function') return value
  throw invalidOption(name, 'a function', value)
}

const isNodeRequest = (value: unknown) => Array.isArray((value as { rawHeaders?: unknown } | undefined)?.rawHeaders)

/** Refuses a factory that was mounted without being called, and so gets a context or a request as its `first` argument. */
export function checkCalled(owner: string, first: unknown): void {
  if (!isNodeRequest(first) && !isNodeRequest((first as { req?: unknown } | undefined)?.req)) return
  throw new OnionkitError(
    'E_FACTORY_NOT_CALLED',
    `${owner} was handed a request, so it seems to be mounted without being called. Call it, and mount what it returns.`,
  )
}

/** Refuses a misspelt option, which would otherwise leave the default in force without a word. */
export function checkOptionNames(owner: string, options: unknown, known: readonly string[]): void {
  if (Object.prototype.toString.call(options) !== '[object Object]')
    throw invalidOption('options', 'an object', options)
  const unknown = Object.keys(options as object).find((name) => !known.includes(name))
  if (unknown === undefined) return
  checkCalled(owner, options)
  throw unknownOption(owner, unknown, known)
}

/** The error for an option that `owner` does not have. `advice` takes the place of the list of those that it has. */
export function unknownOption(owner: string, name: string, known: readonly string[], advice?: string): OnionkitError {
  const mend = advice ?? `It takes: ${known.join(', ')}.`
  return new OnionkitError('E_INVALID_OPTION', `${owner} has no option "${name}". ${mend}`)
}
