import { jsonSafe } from '../json-safe.js'
import { type LinkOptions, renderLinks } from './links.js'

/** One page of a result. */
export class Page<R> implements Iterable<R> {
  readonly data: R[]
  /** The rows on all pages together. */
  readonly total: number
  /** From 1 to `lastPage`. */
  readonly page: number
  readonly perPage: number
  /** 1 for an empty result. */
  readonly lastPage: number
  readonly hasMore: boolean
  readonly #url: (page: number) => string

  constructor(
    data: R[],
    { total, page, perPage }: Pick<Page<unknown>, 'total' | 'page' | 'perPage'>,
    url: (page: number) => string,
  ) {
    this.data = data
    this.total = total
    this.page = page
    this.perPage = perPage
    this.lastPage = Math.max(Math.ceil(total / perPage), 1)
    this.hasMore = page < this.lastPage
    this.#url = url
  }

  /** The URL of a page, with the rest of the query kept. Not escaped for HTML. */
  url(page: number): string {
    return this.#url(page)
  }

  /** Escaped HTML with Bootstrap's class names; empty when there is one page. */
  links(options?: LinkOptions): string {
    return renderLinks(this, options)
  }

  /** The same page with other items. */
  map<T>(change: (row: R, index: number) => T): Page<T> {
    return new Page(this.data.map(change), this, this.#url)
  }

  [Symbol.iterator](): Iterator<R> {
    return this.data[Symbol.iterator]()
  }

  toJSON() {
    const { total, page, perPage, lastPage, hasMore } = this
    return {
      data: this.data.map(jsonSafe),
      total,
      page,
      perPage,
      lastPage,
      hasMore,
      previousUrl: page > 1 ? this.url(page - 1) : null,
      nextUrl: hasMore ? this.url(page + 1) : null,
    }
  }
}
