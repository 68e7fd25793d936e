import { flashed } from '@onionkit/core/internal'
import { type ValidationErrorsOptions, validationErrors } from '@onionkit/validate'
import type { Context, Middleware } from 'koa'
import type { Values } from '../checks.js'
import { awaitsParser, copiedBody } from '../http/input.js'
import { isFreeInViews } from '../http/view.js'
import { catchFromExpress, isFailure } from './express.js'

/** Reading the session makes the page private, so it is read when a template first looks inside. */
class LazyFlash implements ProxyHandler<Values> {
  readonly #ctx: Context
  readonly #name: string
  #read = false

  constructor(ctx: Context, name: string) {
    this.#ctx = ctx
    this.#name = name
  }

  get(values: Values, key: PropertyKey): unknown {
    // Some engines ask each variable whether it is a promise.
    return Reflect.get(key === 'then' || typeof key === 'symbol' ? values : this.#filled(values), key)
  }

  has(values: Values, key: PropertyKey): boolean {
    return key in this.#filled(values)
  }

  ownKeys(values: Values) {
    return Reflect.ownKeys(this.#filled(values))
  }

  getOwnPropertyDescriptor(values: Values, key: PropertyKey) {
    return Reflect.getOwnPropertyDescriptor(this.#filled(values), key)
  }

  #filled(values: Values): Values {
    if (this.#read) return values
    this.#read = true
    return Object.assign(values, flashed(this.#ctx)[this.#name])
  }
}

/** Where only the `request` binding has read the form, the old input has to come from its copy. */
function keepBody(ctx: Context, error: unknown): never {
  const body = isFailure(error) ? copiedBody(ctx) : undefined
  if (body !== undefined) Object.assign(ctx.request, { body })
  throw error
}

/** Answers failed validations, and gives views `errors` and `old`. */
export function validationLayer(options: ValidationErrorsOptions): Middleware {
  const answer = validationErrors(options)
  return function validation(ctx, next) {
    if (isFreeInViews(ctx, 'errors')) ctx.state.errors = new Proxy({}, new LazyFlash(ctx, 'errors'))
    if (isFreeInViews(ctx, 'old')) ctx.state.old = new Proxy({}, new LazyFlash(ctx, 'old'))
    catchFromExpress(ctx)
    return answer(ctx, awaitsParser(ctx) ? () => next().catch((error) => keepBody(ctx, error)) : next)
  }
}
