import { invalidOption } from '@onionkit/core/internal'

const DENIAL = Symbol.for('onionkit.denial')

export interface Denial {
  readonly message: string
  readonly status: number
}

/** A rule's "no" with a reason, which `authorize` shows to the client. Status 404 hides that something exists. */
export function deny(message = 'This action is not allowed.', { status = 403 }: { status?: number } = {}): Denial {
  if (!Number.isInteger(status) || status < 400 || status > 499)
    throw invalidOption('status', 'from 400 to 499', status)
  return { [DENIAL]: true, message, status } as Denial
}

export function isDenial(answer: unknown): answer is Denial {
  return typeof answer === 'object' && answer !== null && DENIAL in answer
}
