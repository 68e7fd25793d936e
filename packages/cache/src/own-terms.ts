import type { IncomingMessage } from 'node:http'

/** Each condition that the cache sends, and the validator that it carries. */
export const CONDITIONS = { 'if-none-match': 'etag', 'if-modified-since': 'last-modified' }

type Conditions = Record<string, string | undefined>

const NAMES = Object.keys(CONDITIONS)

/** Node has three views of a request's headers, and a handler that forwards them may read any. */
function put(req: IncomingMessage, conditions: Conditions): void {
  // Node builds headersDistinct at its first use, and then counts on the raw list having its first length.
  const { headers, headersDistinct = {}, rawHeaders = [] } = req
  for (let index = rawHeaders.length - 2; index >= 0; index -= 2) {
    if (NAMES.includes(String(rawHeaders[index]).toLowerCase())) rawHeaders.splice(index, 2)
  }
  for (const [name, value] of Object.entries(conditions)) {
    if (value === undefined) {
      delete headers[name]
      delete headersDistinct[name]
    } else {
      headers[name] = value
      headersDistinct[name] = [value]
      rawHeaders.push(name, value)
    }
  }
}

/**
 * Swaps the client's conditions for these validators of a stored page, or for none, so that the handler's answer is
 * of use to the cache (RFC 9111, 4.3.1). Gives the function that puts them back.
 */
export function askOnOwnTerms(req: IncomingMessage, validatorOf: (name: string) => string | undefined): () => void {
  const sent: Conditions = Object.fromEntries(NAMES.map((name) => [name, req.headers[name]?.toString()]))
  const own = Object.fromEntries(Object.entries(CONDITIONS).map(([name, field]) => [name, validatorOf(field)]))
  if (NAMES.every((name) => sent[name] === own[name])) return () => {}
  put(req, own)
  return () => put(req, sent)
}
