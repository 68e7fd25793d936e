import { hash, randomFillSync, timingSafeEqual } from 'node:crypto'

// A token is its version, a nonce and a proof. The nonce is 18 random bytes and the time of issue, which 6 of them
// mask. The proof ties the nonce to the session's secret. So no two tokens look alike, which defeats compression
// attacks such as BREACH, and since a token does not give the secret away, nobody can remake a spent one.

const VERSION = '1'
const RANDOM_BYTES = 18
const TIME_BYTES = 6
const NONCE_BYTES = RANDOM_BYTES + TIME_BYTES
/** The version and the nonce, as text. */
const HEAD_LENGTH = 33
const PROOF_LENGTH = 24
const SHAPE = /^1[\w-]{56}$/

let pool: Buffer | undefined
let taken = 0

/** Random bytes come by the pool, as each call for them costs far more than the bytes do. */
function newNonce(): string {
  if (!pool || taken === pool.length) {
    pool = randomFillSync(pool ?? Buffer.alloc(NONCE_BYTES * 256))
    taken = 0
  }
  const start = taken
  taken += NONCE_BYTES
  pool.writeUIntBE(Date.now(), start + RANDOM_BYTES, TIME_BYTES)
  toggleMask(pool, start)
  return pool.toString('base64url', start, taken)
}

function toggleMask(bytes: Buffer, start: number): Buffer {
  for (let index = start; index < start + TIME_BYTES; index++) {
    bytes[index + RANDOM_BYTES] = (bytes[index + RANDOM_BYTES] as number) ^ (bytes[index] as number)
  }
  return bytes
}

/** A keyed hash serves as well as an HMAC here, at less cost: the head has one length, and the digest is cut short. */
const signed = (secret: string, head: string) =>
  head + hash('sha256', secret + head, 'base64url').slice(0, PROOF_LENGTH)

export function issueToken(secret: string): string {
  return signed(secret, VERSION + newNonce())
}

/** The proof covers the text, not the bytes behind it, so a token has exactly one spelling. */
export function isGenuine(token: unknown, secret: string): token is string {
  if (typeof token !== 'string' || !SHAPE.test(token)) return false
  return timingSafeEqual(Buffer.from(token), Buffer.from(signed(secret, token.slice(0, HEAD_LENGTH))))
}

export function nonceOf(token: string): string {
  return token.slice(VERSION.length, HEAD_LENGTH)
}

/** In milliseconds. */
export function issuedAt(token: string): number {
  return toggleMask(Buffer.from(nonceOf(token), 'base64url'), 0).readUIntBE(RANDOM_BYTES, TIME_BYTES)
}
