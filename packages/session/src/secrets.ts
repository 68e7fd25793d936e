import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import { inspect } from 'node:util'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import Keygrip from 'keygrip'
import type { KeyRing, SessionOptions } from './options.js'
import { Recent } from './recent.js'

/** Starts an encrypted cookie, and names its version. */
const SEALED = 'e1.'
const IV_BYTES = 12
const TAG_BYTES = 16
/** Bounds the cookies that are remembered as genuine; at most three times as many bytes. */
const REMEMBERED_CHARACTERS = 2_000_000

type Keys = NonNullable<SessionOptions['keys']>

export interface Opened {
  text: string
  /** It was made with an older key. */
  stale: boolean
}

export const isSealed = (value: string) => value.startsWith(SEALED)

const isKey = (key: unknown) => (typeof key === 'string' || Buffer.isBuffer(key)) && key.length > 0

/** What an error may show of a key: its type, unless there is nothing in it to give away. */
const masked = (key: unknown) => (key ? { [inspect.custom]: () => `<${typeof key}>` } : key)

/** Signs and encrypts one cookie name's values, and remembers the genuine ones that come back. */
export class Secrets {
  readonly #name: string
  readonly #source: Keys
  /** Absent for a Keygrip, which keeps its keys to itself. */
  readonly #list: (string | Buffer)[] | undefined
  readonly #ring: KeyRing
  #cipherKeys: Buffer[] | undefined
  readonly #known = new Recent<Opened>(REMEMBERED_CHARACTERS)

  constructor(name: string, keys: Keys | undefined, encrypt = false) {
    if (keys == null) {
      throw new OnionkitError(
        'E_SESSION_SECRET_MISSING',
        'Sessions need a secret. Pass session({ keys: [secret] }), or set app.keys.',
      )
    }
    const list = typeof keys === 'string' || Array.isArray(keys) ? [keys].flat() : undefined
    if (list ? list.length === 0 || !list.every(isKey) : encrypt || typeof (keys as KeyRing).index !== 'function') {
      const expected = `a list of secrets, none empty${encrypt ? '' : ', or a Keygrip'}`
      throw invalidOption('keys', expected, list?.map(masked) ?? masked(keys))
    }
    this.#name = name
    this.#source = keys
    this.#list = list
    this.#ring = list ? Keygrip(list as string[]) : (keys as KeyRing)
  }

  /** Whether these are still the keys. An app may rotate them by changing the list in place. */
  madeFrom(keys: Keys | undefined): boolean {
    if (!Array.isArray(keys)) return keys === this.#source
    return keys.length === this.#list?.length && this.#list.every((key, index) => key === keys[index])
  }

  /** The signature that Koa's cookies would give. */
  sign(value: string): string {
    return this.#ring.sign(`${this.#name}=${value}`)
  }

  seal(text: string): string {
    const iv = randomBytes(IV_BYTES)
    const cipher = createCipheriv('aes-256-gcm', this.#derived()[0] as Buffer, iv).setAAD(Buffer.from(this.#name))
    return SEALED + Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
  }

  /** Checks a signed value, or decrypts a sealed one if no signature is given. */
  open(value: string, signature?: string): Opened | undefined {
    const cookie = `${value};${signature}`
    let opened = this.#known.get(cookie)
    if (opened) return opened
    // A copy, as a slice would keep the request's whole Cookie header alive.
    opened = signature === undefined ? this.#unseal(value) : this.#verify(cookie.slice(0, value.length), signature)
    if (opened && this.#list) this.#known.remember(cookie, opened)
    return opened
  }

  #verify(value: string, signature: string): Opened | undefined {
    const index = this.#ring.index(`${this.#name}=${value}`, signature)
    return index < 0 ? undefined : { text: value, stale: index > 0 }
  }

  #unseal(value: string): Opened | undefined {
    const bytes = Buffer.from(value.slice(SEALED.length), 'base64url')
    if (bytes.length < IV_BYTES + TAG_BYTES) return undefined
    for (const [index, key] of this.#derived().entries()) {
      const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, IV_BYTES))
      decipher.setAAD(Buffer.from(this.#name)).setAuthTag(bytes.subarray(-TAG_BYTES))
      const text = decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)).toString()
      try {
        decipher.final()
        return { text, stale: index > 0 }
      } catch {
        // Not this key.
      }
    }
    return undefined
  }

  #derived(): Buffer[] {
    this.#cipherKeys ??= (this.#list ?? []).map((key) =>
      Buffer.from(hkdfSync('sha256', key, '', 'onionkit.session', 32)),
    )
    return this.#cipherKeys
  }
}
