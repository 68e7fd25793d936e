import { OnionkitError } from '@onionkit/core/internal'
import { deny, isDenial } from './denial.js'

/** What `inspect` has found. It has no `denied`, which on a promise that was not awaited would read as "no". */
export interface Decision {
  readonly allowed: boolean
  /** Why not, if it is not allowed. */
  readonly message: string | undefined
  /** Throws `E_FORBIDDEN`, with status 403, unless allowed. */
  authorize(): void
}

export function decisionFrom(answer: unknown): Decision {
  const denial = answer === true ? undefined : isDenial(answer) ? answer : deny()
  return {
    allowed: !denial,
    message: denial?.message,
    authorize() {
      if (denial) throw new OnionkitError('E_FORBIDDEN', denial.message, { status: denial.status })
    },
  }
}
