import { IncomingMessage, ServerResponse } from 'node:http'

type Key = string | symbol

const NODE_PROTOTYPES = new Set<object>([IncomingMessage.prototype, ServerResponse.prototype])

/**
 * Koa's `req` or `res` as Express code gets it. Express swaps prototypes and rewrites the URL in place, and its
 * middleware goes on using the helpers in listeners long after `next()`. On a view, both last as long as they are
 * needed and never touch Koa's objects. Anything else that is read or written is the real object's.
 */
export class ExpressView<T extends object> implements ProxyHandler<T> {
  /** Properties that only Express sees. */
  readonly own: Record<Key, unknown> = Object.create(null)
  readonly proxy: T
  #prototype: object | null

  constructor(target: T) {
    this.#prototype = Object.getPrototypeOf(target)
    this.proxy = new Proxy(target, this)
  }

  get(target: T, key: Key, receiver: unknown): unknown {
    if (key in this.own) return this.own[key]
    const isHelper = !Object.hasOwn(target, key) && this.#isHelper(key)
    return Reflect.get(isHelper ? (this.#prototype as object) : target, key, receiver)
  }

  set(target: T, key: Key, value: unknown): boolean {
    return Reflect.set(key in this.own ? this.own : target, key, value)
  }

  has(target: T, key: Key): boolean {
    return key in this.own || key in target || this.#isHelper(key)
  }

  defineProperty(target: T, key: Key, descriptor: PropertyDescriptor): boolean {
    return Reflect.defineProperty(key in this.own ? this.own : target, key, descriptor)
  }

  deleteProperty(target: T, key: Key): boolean {
    return Reflect.deleteProperty(this.own, key) && Reflect.deleteProperty(target, key)
  }

  getPrototypeOf(): object | null {
    return this.#prototype
  }

  setPrototypeOf(_target: T, prototype: object | null): boolean {
    this.#prototype = prototype
    return true
  }

  /** Whether Express, or an app's extension of it, adds this to Node's prototype. */
  #isHelper(key: Key): boolean {
    for (let level = this.#prototype; level && !NODE_PROTOTYPES.has(level); level = Object.getPrototypeOf(level)) {
      if (Object.hasOwn(level, key)) return true
    }
    return false
  }
}
