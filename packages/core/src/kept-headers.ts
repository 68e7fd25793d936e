import type { OutgoingHttpHeader, ServerResponse } from 'node:http'

// Koa answers an error by removing every header and setting `error.headers`. Writing to that property fails for
// thrown values that are frozen or no objects, misses errors from outer middleware and streams, and leaks between
// requests that throw one shared Error. So the response itself remembers, and puts the headers back as it leaves.

const KEPT = Symbol.for('onionkit.keptHeaders')

interface Kept {
  vary: string
  /** Each name, followed by its value. */
  headers: string[]
  setHeader: ServerResponse['setHeader']
  writeHead: (...args: unknown[]) => ServerResponse
}

type Keeping = ServerResponse & { [KEPT]: Kept }

function mergeVary(known: string, added: string): string {
  if (known === '' || known === added) return added
  const fields = new Map<string, string>()
  for (const field of `${known},${added}`.match(/[^\s,]+/g) ?? []) {
    if (!fields.has(field.toLowerCase())) fields.set(field.toLowerCase(), field)
  }
  return fields.has('*') ? '*' : [...fields.values()].join(', ')
}

function setHeader(this: Keeping, name: string, value: OutgoingHttpHeader | readonly string[]) {
  const kept = this[KEPT]
  if (name?.length !== 4 || name.toLowerCase() !== 'vary') return kept.setHeader.call(this, name, value)
  const vary = mergeVary(kept.vary, String(value))
  const result = kept.setHeader.call(this, name, vary)
  kept.vary = vary
  return result
}

function writeHead(this: Keeping, ...args: unknown[]) {
  const { vary, headers, writeHead: original } = this[KEPT]
  const wiped = vary !== '' && !this.hasHeader('vary')
  if (wiped) this.setHeader('Vary', vary)
  if (wiped || Number(args[0]) >= 400) {
    for (let index = headers.length - 2; index >= 0; index -= 2) {
      const name = headers[index] as string
      if (!this.hasHeader(name)) this.setHeader(name, headers[index + 1] as string)
    }
  }
  return original.apply(this, args)
}

function keptBy(response: ServerResponse): Kept {
  const res = response as Keeping
  if (res[KEPT] === undefined) {
    const vary = String(res.getHeader('vary') ?? '')
    res[KEPT] = { vary, headers: [], setHeader: res.setHeader, writeHead: res.writeHead as Kept['writeHead'] }
    response.setHeader = setHeader as ServerResponse['setHeader']
    response.writeHead = writeHead as ServerResponse['writeHead']
  }
  return res[KEPT]
}

/**
 * Adds comma-separated fields to Vary for good. From here on, setting Vary adds to it, so that a cache sees the
 * fields wherever it is mounted, and an error response has them too.
 */
export function keepVary({ res }: { res: ServerResponse }, fields: string): void {
  if (res.headersSent) return
  keptBy(res)
  res.setHeader('Vary', fields)
}

/** Sets a header that an error response keeps. The app may still change it, or remove it from a success. */
export function keepHeader({ res }: { res: ServerResponse }, name: string, value: string): void {
  if (res.headersSent) return
  res.setHeader(name, value)
  keptBy(res).headers.push(name, value)
}
