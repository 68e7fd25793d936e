import { hash } from 'node:crypto'
import { newSecret, sessionAccess } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { issueToken } from './token.js'

/** `ctx.formToken`. Each call gives a new token and marks the response private. */
export interface FormToken {
  value(): string
  /** A hidden input, as HTML. */
  field(): string
  /** `<meta name="csrf-token">`, as HTML, for scripts to read. */
  meta(): string
}

declare module 'koa' {
  interface ExtendableContext {
    formToken: FormToken
  }
}

declare global {
  namespace Express {
    interface Request {
      formToken: FormToken
    }
  }
}

/** Made on first need. Parallel requests of one session make the same one, so neither spoils the other's page. */
function secretOf(ctx: Context): string {
  const session = sessionAccess(ctx, 'ctx.formToken')
  const known = session.notes().secret
  if (known) return known
  const seed = session.sharedSecret() ?? newSecret()
  const secret = hash('sha256', `onionkit.form-token:${seed}`, 'base64url').slice(0, 24)
  session.note('secret', secret)
  return secret
}

/** Own functions that need no `this`: Handlebars calls them on another object, and Liquid reads no prototype. */
export function requestTokens(ctx: Context, escapedField: string): FormToken {
  const value = () => issueToken(secretOf(ctx))
  return {
    value,
    field: () => `<input type="hidden" name="${escapedField}" value="${value()}">`,
    meta: () => `<meta name="csrf-token" content="${value()}">`,
  }
}
