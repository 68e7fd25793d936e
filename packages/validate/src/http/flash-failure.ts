import { isSessionMember, sessionAccess, sessionOf } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { FieldErrors } from '../errors.js'
import { fitted, jsonSize, MIN_SECRET_LENGTH, type secretTest, withoutSecrets } from './old-input.js'

/** What fits in a cookie of 4,096 bytes when encrypted, and so in base64 twice, with room for the bookkeeping. */
const COOKIE_BYTES = 1900
const STORE_BYTES = 64 * 1024
const MAX_MESSAGE_BYTES = 300
const MAX_FIELD_BYTES = 100

/** A session in a store has an id, under one of these names; one in a cookie has none. */
function budgetOf(ctx: Context): number {
  const session = sessionAccess(ctx, 'validationErrors()').data()
  const ids = ['externalKey', 'id'].filter((name) => isSessionMember(session, name)).map((name) => session[name])
  if ([...ids, ctx.sessionId].some((id) => typeof id === 'string')) return STORE_BYTES
  return COOKIE_BYTES - jsonSize({ ...session, errors: undefined, old: undefined })
}

/** A client chooses the keys under a wildcard, and with them the length of a field's name and message. */
function shortened(text: string, maxBytes: number): string {
  const characters = [...text.slice(0, maxBytes)]
  while (jsonSize(characters.join('')) > maxBytes) characters.pop()
  const kept = characters.join('')
  return kept === text ? text : `${kept}…`
}

/** Some schema libraries quote the value that they refuse. */
function masked(message: string, secrets: Set<string>): string {
  let text = message
  for (const secret of secrets)
    text = text.replaceAll(secret.length < MIN_SECRET_LENGTH ? `"${secret}"` : secret, '***')
  return text
}

/** Flashes `errors` and `old`. The errors come first, in their order, and the old input gets the room that is left. */
export function flashFailure(
  ctx: Context,
  all: FieldErrors,
  input: unknown,
  isSecret: ReturnType<typeof secretTest>,
  maxBytes?: number,
): void {
  const { old, secrets } = withoutSecrets(input, isSecret)
  let left = maxBytes ?? budgetOf(ctx)
  const errors: [string, string][] = []
  for (const [field, message] of Object.entries(all)) {
    const entry: [string, string] = [
      shortened(field, MAX_FIELD_BYTES),
      shortened(masked(message, secrets), MAX_MESSAGE_BYTES),
    ]
    if (errors.length > 0 && jsonSize(entry) > left) break
    errors.push(entry)
    left -= jsonSize(entry)
  }
  sessionOf(ctx).flash({ errors: Object.fromEntries(errors), old: fitted(old, left) })
}
