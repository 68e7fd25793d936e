import type { Emitter, QueueEvents } from '../events.js'
import { cut } from '../stored/failure.js'

const ENDINGS = ['processed', 'released', 'retrying', 'failed', 'interrupted'] as const

/** Errors may quote users, whose text must neither start a line of its own nor steer the terminal. */
const oneLine = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')

export const logLine = (what: string, details: string) =>
  oneLine(`${new Date().toISOString()} ${what.padEnd(11)} ${details}`)

function describe(event: QueueEvents[(typeof ENDINGS)[number]]): string {
  const { job, duration } = event
  const tries = job.maxTries === Infinity ? job.attempts() : `${Math.min(job.attempts(), job.maxTries)}/${job.maxTries}`
  const facts = [`queue ${job.queue}`, `try ${tries}`, `${Math.round(duration * 1000)} ms`]
  if ('delay' in event) facts.push(`again in ${event.delay} s`)
  return `${job.name} ${job.id} (${facts.join(', ')})${'error' in event ? `: ${cut(event.error.message, 300)}` : ''}`
}

export function logLines(events: Emitter, log: (line: string) => unknown): void {
  for (const name of ENDINGS) events.on(name, (event) => log(logLine(name, describe(event))))
}
