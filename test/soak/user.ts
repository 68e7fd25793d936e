import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { visitor } from '../support/client.js'

const HELLO = { en: 'Hello', fr: 'Bonjour' }

export const multipart = (content) => ({
  headers: { 'content-type': 'multipart/form-data; boundary=B' },
  body: `--B\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n${content}\r\n--B--\r\n`,
})

/** A server error while Redis is away. What the request did is then unknown, unless it only read. */
export class Outage extends Error {}

/** A visitor who knows what their session must hold, and checks each answer against it. */
export class User {
  #world
  #name
  #cookies = new Map()
  #token
  /** The values that each note may have: the acknowledged one, and any written since without an answer. */
  #notes = new Map()

  constructor(world, name) {
    this.#world = world
    this.#name = name
  }

  async #ask(path, { expect = 200, guest = false, instance = this.#world.anInstance(), ...options } = {}) {
    const { request } = visitor(instance.url, guest ? new Map() : this.#cookies)
    const headers = { host: 'shop.test', ...(this.#token && { 'x-csrf-token': this.#token }), ...options.headers }
    const excused = this.#world.begin()
    const reply = await request(path, { ...options, headers, agent: this.#world.agent })
    if (reply.status >= 500 && excused()) throw new Outage()
    assert.equal(reply.status, expect, `${path} gave ${this.#name} ${reply.status}: ${reply.text}`)
    return reply
  }

  #language() {
    const language = this.#world.pick(['en', 'fr'])
    return { hello: HELLO[language], headers: { 'accept-language': language } }
  }

  get loggedIn() {
    return this.#token !== undefined
  }

  async logIn() {
    this.#cookies.clear()
    this.#notes.clear()
    const { token } = (await this.#ask('/login')).json()
    this.#token = (await this.#ask('/login', { form: { name: this.#name, __token__: token } })).json().token
  }

  async logOut() {
    const [headers, before] = [{ 'x-csrf-token': this.#token }, new Map(this.#cookies)]
    this.#token = undefined
    await this.#ask('/logout', { method: 'POST', headers })
    this.#cookies = before
    await this.#ask('/me', { expect: 401 })
  }

  async read() {
    const { hello, headers } = this.#language()
    const me = (await this.#ask('/me', { headers })).json()
    assert.deepEqual([me.name, me.hello], [this.#name, hello])
    for (const key of new Set([...Object.keys(me.notes), ...this.#notes.keys()])) {
      assert.ok(this.#notes.get(key)?.includes(me.notes[key]), `${this.#name}'s note ${key} is ${me.notes[key]}`)
    }
  }

  /** Two notes at once, one on each instance. */
  async write() {
    const writes = this.#world.instances.map(async (instance, index) => {
      const [key, value] = [`k${index}${this.#world.below(3)}`, `${this.#name}:${this.#world.below(1e9)}`]
      this.#notes.set(key, [...(this.#notes.get(key) ?? [undefined]), value])
      await this.#ask('/notes', { instance, json: { key, value } })
      this.#notes.set(key, [value])
    })
    await Promise.allSettled(writes)
    await Promise.all(writes)
  }

  async greet() {
    const guest = this.#world.below(2) === 0
    assert.equal((await this.#ask('/open/greeting', { guest })).json().name, guest ? null : this.#name)
  }

  async browse() {
    const { below } = this.#world
    const { hello, headers } = this.#language()
    const url = `/open/page?n=${below(below(10) === 0 ? 1e9 : 20)}${below(2) ? '&shared=1' : ''}`
    const origin = `https://t${below(3)}.app.test`
    const reply = await this.#ask(url, { guest: below(2) === 0, headers: { ...headers, origin } })
    assert.deepEqual(reply.json(), { url, hello })
    assert.deepEqual([reply.headers['access-control-allow-origin'], reply.headers['set-cookie']], [origin, undefined])
  }

  async upload() {
    const content = this.#name.repeat(this.#world.below(5000) + 1)
    const { hash } = (await this.#ask('/upload', multipart(content))).json()
    assert.equal(hash, createHash('sha1').update(content).digest('hex'))
  }

  async forge() {
    await this.#ask('/notes', { expect: 403, json: { key: 'k00', value: 'forged' }, headers: { 'x-csrf-token': 'no' } })
  }

  async purge() {
    await this.#ask('/open/purge', { method: 'POST' })
  }
}
