import { OnionkitError, shareAcrossCopies } from '@onionkit/core/internal'
import type { ValidateHooks } from './types.js'

/** One message for each field that failed. */
export type FieldErrors = Record<string, string>

/** Where an error keeps the function that words its messages again, for a validator that knew no language. */
export const REWORD: unique symbol = Symbol.for('onionkit.validate.reword')

/** Input that failed validation: status 422, code `E_VALIDATION`. Its message is that of the first field. */
export class ValidationError extends OnionkitError {
  override name = 'ValidationError'
  readonly errors: FieldErrors
  declare readonly [REWORD]?: (hooks: ValidateHooks) => FieldErrors

  static {
    shareAcrossCopies(ValidationError, Symbol.for('onionkit.validate.error'))
  }

  constructor(errors: FieldErrors) {
    super('E_VALIDATION', Object.values(errors)[0] ?? 'The input is not valid.', { status: 422 })
    this.errors = errors
  }

  toJSON(): { code: string; message: string; errors: FieldErrors } {
    return { code: this.code, message: this.message, errors: this.errors }
  }
}

/** A mistake in the rules, which is the programmer's and never the client's. */
export const invalidRule = (message: string, cause?: unknown) => new OnionkitError('E_INVALID_RULE', message, { cause })
