import { escapeHtml } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { queryOf } from './secrets.js'

interface Failure {
  name: string
  code?: string
  message: string
  stack: string[]
}

/** All that is shown. It has no body, cookies, environment, config or source code, any of which may hold a secret. */
export interface Report {
  /** The error, and then its causes. */
  errors: Failure[]
  request: { method: string; path: string; query: [string, string][]; headers: [string, string][] }
}

const HEADERS = ['host', 'accept', 'accept-language', 'content-type', 'content-length', 'origin', 'user-agent']
const MOST_CAUSES = 8
const STYLE = `body{font:15px/1.5 system-ui,sans-serif;margin:2rem auto;max-width:64rem;padding:0 1rem;color:#222}
h1,h2{font-size:1.1rem;color:#b3261e;margin:2rem 0 0}p{font-size:1.3rem;white-space:pre-wrap;margin:.3rem 0 1rem}
ol{font:13px/1.7 ui-monospace,monospace;background:#f6f6f6;padding:1rem 1rem 1rem 3rem}.library{color:#777}
th{text-align:left;padding-right:2rem;vertical-align:top}p,li,td{overflow-wrap:anywhere}`

function failureOf(error: unknown, clean: (text: string) => string): Failure {
  if (!(error instanceof Error)) {
    return { name: 'Not an Error', message: Object(error) === error ? 'An object' : clean(String(error)), stack: [] }
  }
  const { code } = error as { code?: unknown }
  const frames = clean(String(error.stack)).match(/(?<=^ +at ).*/gm) ?? []
  return {
    name: clean(String(error.name)),
    code: typeof code === 'string' ? clean(code) : undefined,
    message: clean(String(error.message)),
    stack: frames,
  }
}

export function reportOf(error: unknown, ctx: Context, clean: (text: string) => string): Report {
  const chain = new Set([error])
  for (const link of chain) {
    const { cause, errors } =
      link instanceof Error ? (link as Partial<AggregateError>) : ({} as Partial<AggregateError>)
    for (const next of [cause ?? [], errors ?? []].flat()) if (chain.size <= MOST_CAUSES) chain.add(next)
  }
  const cleaned = (pairs: [string, string][]) =>
    pairs.map(([name, value]): [string, string] => [clean(name), clean(value)])
  const headers = HEADERS.filter((name) => ctx.get(name)).map((name): [string, string] => [name, ctx.get(name)])
  return {
    errors: [...chain].map((link) => failureOf(link, clean)),
    request: {
      method: ctx.method,
      path: clean(ctx.originalUrl.replace(/\?.*/s, '')),
      query: cleaned(queryOf(ctx)),
      headers: cleaned(headers),
    },
  }
}

const tag = (name: string, text: string, attributes = '') => `<${name}${attributes}>${escapeHtml(text)}</${name}>`

function section({ name, code, message, stack }: Failure, index: number): string {
  const title = code ? `${name} (${code})` : name
  const frames = stack.map((frame) => tag('li', frame, /node_modules|node:/.test(frame) ? ' class="library"' : ''))
  return `${index === 0 ? tag('h1', title) : tag('h2', `Caused by ${title}`)}${tag('p', message)}<ol>${frames.join('')}</ol>`
}

export function pageOf({ errors, request }: Report): string {
  const rows = [...request.query.map(([name, value]) => [`?${name}`, value] as const), ...request.headers]
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
${tag('title', errors[0]?.message.slice(0, 100) ?? '')}<style>${STYLE}</style>
${errors.map(section).join('\n')}
${tag('h2', `${request.method} ${request.path}`)}
<table>${rows.map(([name, value]) => `<tr>${tag('th', name)}${tag('td', value)}</tr>`).join('')}</table></html>`
}
