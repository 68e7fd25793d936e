import { OnionkitError } from '@onionkit/core/internal'
import type { Limits } from './options.js'

const PAST_LIMIT = {
  maxBodySize: ['E_BODY_TOO_LARGE', 'The request body is too large', 'bytes'],
  maxFields: ['E_TOO_MANY_FIELDS', 'The request has too many fields', 'fields'],
  maxDepth: ['E_INPUT_TOO_DEEP', 'The input is nested to too great a depth', 'levels'],
  maxFiles: ['E_TOO_MANY_FILES', 'The request has too many files', 'files'],
  maxUploadSize: ['E_UPLOAD_TOO_LARGE', 'The upload is too large', 'bytes'],
} as const

export function pastLimit(option: keyof Limits, limits: Limits, status = option === 'maxDepth' ? 400 : 413) {
  const [code, problem, unit] = PAST_LIMIT[option]
  return new OnionkitError(code, `${problem}: the limit is ${limits[option]} ${unit} (${option}).`, { status })
}

export function malformed(problem: string, cause?: unknown): OnionkitError {
  return new OnionkitError('E_BODY_MALFORMED', problem, { status: 400, cause })
}

/** A client's text, cut short and escaped for a message that may be logged. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
}
