import { randomInt, randomUUID } from 'node:crypto'
import { Cookie } from 'onionkit/facades'
import { draw } from './draw.js'

const COOKIE = 'captcha_id'
const ID = /^[\da-f-]{36}$/

/** The 1 is the version of what is stored. @param {string} id */
const keyOf = (id) => `captcha:1:${id}`

/**
 * The visitor holds only a random id. The answer stays in a store, and not in the session: a cookie session can be sent
 * again after its answer was used, and two requests at once would each find it there.
 */
export class Captcha {
  #store
  #settings

  /** @param {import('onionkit/store').Store} store @param {import('./settings.js').Settings} settings */
  constructor(store, settings) {
    this.#store = store
    this.#settings = settings
  }

  /** Gives the running request's visitor a captcha in place of their last one, as a PNG. */
  async create() {
    const { characters, length, expire } = this.#settings
    const answer = Array.from({ length }, () => characters[randomInt(characters.length)]).join('')
    const id = randomUUID()
    await this.#take()
    // Disposable, so that a flood of images pushes no session out of a full store.
    await this.#store.set(keyOf(id), answer, { ttl: expire, disposable: true })
    Cookie.set(COOKIE, id, { path: '/', httpOnly: true, expire: 0 })
    return draw(answer, this.#settings)
  }

  /** Whether this is the answer to the visitor's captcha, which is used up either way. @param {unknown} value */
  async check(value) {
    const answer = await this.#take()
    if (typeof value !== 'string' && typeof value !== 'number') return false
    // NFKC turns the full-width letters of a Chinese keyboard into plain ones.
    return String(value).normalize('NFKC').replace(/\s/g, '').toUpperCase() === answer
  }

  /** Reads and deletes in one step, so that of several requests one gets the answer. */
  async #take() {
    const id = Cookie.get(COOKIE)
    /** @type {unknown} */
    let answer
    if (id === undefined || !ID.test(id)) return undefined
    await this.#store.update(keyOf(id), (stored) => {
      answer = stored
      return undefined
    })
    return answer
  }
}
