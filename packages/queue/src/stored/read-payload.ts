import { OnionkitError } from '@onionkit/core/internal'
import type { Kind, Path } from './write-payload.js'

type Holder = Record<string | number, unknown>

function revive(kind: Kind, standIn: unknown): unknown {
  if (kind === 'undefined') return undefined
  if (typeof standIn === 'string') {
    if (kind === 'buffer') return Buffer.from(standIn, 'base64')
    if (kind === 'date' && !Number.isNaN(Date.parse(standIn))) return new Date(standIn)
  }
  throw new Error(`it has a bad value of the kind "${kind}"`)
}

function restore(envelope: Holder, [kind, ...path]: [Kind, ...Path]): void {
  let holder = envelope
  let key: string | number = 'data'
  for (const step of path) {
    holder = holder[key] as Holder
    key = step
    // Own keys only, so that no stored path leads to a prototype.
    if (!Object.hasOwn(holder, key)) throw new Error('it names a value that it does not have')
  }
  holder[key] = revive(kind, holder[key])
}

export function readPayload(payload: string): unknown {
  try {
    const envelope = JSON.parse(payload)
    if (envelope?.v > 1) throw new Error(`it has version ${envelope.v}, which needs a newer worker`)
    if (envelope?.v !== 1 || !('data' in envelope)) throw new Error('it was not written by this queue')
    for (const entry of envelope.kinds ?? []) restore(envelope, entry)
    return envelope.data
  } catch (cause) {
    throw new OnionkitError('E_PAYLOAD_DAMAGED', `The job's payload cannot be read: ${(cause as Error).message}`, {
      cause,
    })
  }
}
