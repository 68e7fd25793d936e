import { checkCount, escapeHtml } from '@onionkit/core/internal'

export interface LinkOptions {
  /** Default: `«`. */
  previous?: string
  /** Default: `»`. */
  next?: string
  /** How many numbers stand on each side of the current one. Default: 2. */
  around?: number
}

interface Position {
  page: number
  lastPage: number
  url(page: number): string
}

const item = (state: string, content: string) => `<li class="page-item${state}">${content}</li>`
const disabled = (label: string) => item(' disabled', `<span class="page-link">${escapeHtml(label)}</span>`)

export function renderLinks(position: Position, { previous = '«', next = '»', around = 2 }: LinkOptions = {}): string {
  const { page, lastPage } = position
  if (lastPage === 1) return ''
  const link = (to: number, label: string, rel = '') =>
    item('', `<a class="page-link" href="${escapeHtml(position.url(to))}"${rel}>${escapeHtml(label)}</a>`)

  // A gap of one page shows that page, which takes no more room than the dots.
  const from = page - checkCount('around', around, { min: 0 }) <= 3 ? 1 : page - around
  const to = page + around >= lastPage - 2 ? lastPage : page + around
  const items = [page > 1 ? link(page - 1, previous, ' rel="prev"') : disabled(previous)]
  if (from > 1) items.push(link(1, '1'), disabled('…'))
  for (let number = from; number <= to; number++) {
    const current = `<span class="page-link" aria-current="page">${number}</span>`
    items.push(number === page ? item(' active', current) : link(number, String(number)))
  }
  if (to < lastPage) items.push(disabled('…'), link(lastPage, String(lastPage)))
  items.push(page < lastPage ? link(page + 1, next, ' rel="next"') : disabled(next))
  return `<ul class="pagination">${items.join('')}</ul>`
}
