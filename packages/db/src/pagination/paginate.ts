import { checkCount, checkFunction, invalidOption, originalPath } from '@onionkit/core/internal'
import { Page } from './page.js'

export interface PaginationOptions {
  /** Default: 15. */
  perPage?: number
  /** A larger `perPage` is lowered to this. Default: 100, or the `perPage` beside it if that is more. */
  maxPerPage?: number
  /** The query parameter that holds the page number. Default: `page`. */
  pageName?: string
  /** Gives the current request's path and query (`ctx.originalUrl`), or nothing outside a request. */
  currentUrl?: () => string | undefined
}

export interface PaginateOptions extends Pick<PaginationOptions, 'maxPerPage' | 'pageName'> {
  /** As a user sent it, if you like: anything but a number from 1 up is 1. Default: the one in the URL. */
  page?: unknown
  /** As a user sent it, if you like: anything but a number from 1 up is the default. */
  perPage?: unknown
  /** The path and query that links are made from, and the page is read from. Default: `currentUrl()`, or none. */
  url?: string
  /** For links, in place of the URL's path. */
  path?: string
  /** For links, laid over the URL's query. `undefined` or `null` removes a parameter. */
  query?: Record<string, unknown>
}

export type PaginationSettings = Required<PaginationOptions>

interface Pageable<R> {
  count(): Promise<number>
  limit(count: number): Pageable<R>
  offset(count: number): Pageable<R>
  get(): Promise<R[]>
}

export function paginationSettings(options: PaginationOptions = {}): PaginationSettings {
  const { perPage = 15, maxPerPage = Math.max(perPage, 100), pageName = 'page', currentUrl = () => undefined } = options
  if (typeof pageName !== 'string' || !pageName) throw invalidOption('pageName', 'a name', pageName)
  checkFunction('currentUrl', currentUrl)
  return {
    perPage: checkCount('perPage', perPage),
    maxPerPage: checkCount('maxPerPage', maxPerPage),
    pageName,
    currentUrl,
  }
}

function clamp(given: unknown, fallback: number, max: number): number {
  const number = ['string', 'number', 'bigint'].includes(typeof given) ? Math.floor(Number(given)) : Number.NaN
  return Math.min(number >= 1 ? number : fallback, max)
}

/** A client chooses the path, and a link that starts with two slashes, or a slash and a backslash, leaves the site. */
const localPath = (url: string) =>
  /^[?#]|^$/.test(url) ? '' : originalPath({ originalUrl: url }).replace(/^[/\\\s]*/, '/')

function queryOf(url: string, overrides: Record<string, unknown> = {}): URLSearchParams {
  const query = new URLSearchParams(/^[^?#]*\?([^#]*)/.exec(url)?.[1])
  for (const [name, values] of Object.entries(overrides)) {
    query.delete(name)
    for (const value of [values ?? []].flat()) query.append(name, String(value))
  }
  return query
}

export async function paginate<R>(rows: Pageable<R>, settings: PaginationSettings, options: PaginateOptions) {
  const { url = settings.currentUrl() ?? '', pageName = settings.pageName, maxPerPage = settings.maxPerPage } = options
  const query = queryOf(url, options.query)
  const perPage = clamp(options.perPage, settings.perPage, checkCount('maxPerPage', maxPerPage))
  const total = await rows.count()
  const page = clamp(options.page ?? query.getAll(pageName).at(-1), 1, Math.max(Math.ceil(total / perPage), 1))
  const data =
    total === 0
      ? []
      : await rows
          .limit(perPage)
          .offset((page - 1) * perPage)
          .get()

  const path = options.path ?? localPath(url)
  return new Page(data, { total, page, perPage }, (number) => {
    query.set(pageName, String(number))
    return `${path}${path.includes('?') ? '&' : '?'}${query}`
  })
}
