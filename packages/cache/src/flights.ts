import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import type { Breaker, Report } from './breaker.js'
import { lockKey } from './keys.js'

/** What waiters do if they then find no page: choose a new leader, or all go to the handler side by side. */
export type Outcome = 'again' | 'scatter'
export type Land = (outcome: Outcome) => void

const FIRST_POLL_MS = 10
const SLOWEST_POLL_MS = 100

/** Lets one request fetch a page while the others that want it wait: in this process, and by a lock in the store. */
export class Flights {
  /** Keys whose last response could not be shared, or took too long. Requests for them do not wait for each other. */
  readonly unshared = new LRUCache<string, true>({ max: 5000, ttl: 120_000 })
  readonly #breaker: Breaker
  readonly #flights = new Map<string, Promise<Outcome>>()

  constructor(breaker: Breaker) {
    this.#breaker = breaker
  }

  /** Gives the leader the function that ends its flight. Anyone else waits, up to `patience`, for the outcome. */
  async join(key: string, { timeout, patience }: { timeout: number; patience: number }, report: Report) {
    const running = this.#flights.get(key)
    if (running) return this.#await(running, patience)

    const release = this.#open(key, timeout)
    const lock = lockKey(key)
    const expires = Date.now() + timeout * 1000
    const won = await this.#breaker.attempt((store) => store.add(lock, 1, { ttl: timeout, disposable: true }), report)
    if (won === false) {
      await this.#watch(lock, Date.now() + patience * 1000, report)
      release('scatter')
      return 'scatter'
    }

    let landed = false
    const land: Land = (outcome) => {
      if (landed) return
      landed = true
      // An expired lock may be somebody else's by now.
      if (won && Date.now() < expires) void this.#breaker.attempt((store) => store.delete(lock), report)
      release(outcome)
    }
    return land
  }

  #open(key: string, timeout: number): Land {
    let release: Land = () => {}
    const flight = new Promise<Outcome>((resolve) => {
      const timer = setTimeout(() => {
        this.unshared.set(key, true)
        release('scatter')
      }, timeout * 1000).unref()
      release = (outcome) => {
        clearTimeout(timer)
        if (this.#flights.get(key) === flight) this.#flights.delete(key)
        resolve(outcome)
      }
    })
    this.#flights.set(key, flight)
    return release
  }

  #await(flight: Promise<Outcome>, patience: number): Promise<Outcome> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, patience * 1000, 'scatter').unref()
      void flight.then(resolve).then(() => clearTimeout(timer))
    })
  }

  async #watch(lock: string, deadline: number, report: Report): Promise<void> {
    for (let pause = FIRST_POLL_MS; Date.now() < deadline; pause = Math.min(pause * 2, SLOWEST_POLL_MS)) {
      await sleep(pause)
      if ((await this.#breaker.attempt((store) => store.get(lock), report)) === undefined) return
    }
  }
}
