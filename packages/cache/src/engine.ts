import type { Store } from '@onionkit/store'
import { Breaker } from './breaker.js'
import { Flights } from './flights.js'
import { Pages } from './pages.js'
import { Refresher } from './refresher.js'

/** What a cache keeps for one store. */
export class Engine {
  readonly breaker: Breaker
  readonly pages: Pages
  readonly flights: Flights
  readonly refresher = new Refresher()
  readonly #etagsThisSecond = new Map<string, string>()
  #second = 0

  constructor(store: Store) {
    this.breaker = new Breaker(store)
    this.pages = new Pages(store, this.breaker)
    this.flights = new Flights(this.breaker)
  }

  /** Whether the page had other content earlier in this second, which a Last-Modified could not tell apart. */
  changedWithinSecond(key: string, etag: string, now: number): boolean {
    const second = Math.floor(now / 1000)
    if (second !== this.#second) this.#etagsThisSecond.clear()
    this.#second = second
    const changed = (this.#etagsThisSecond.get(key) ?? etag) !== etag
    this.#etagsThisSecond.set(key, changed ? '' : etag)
    return changed
  }
}
