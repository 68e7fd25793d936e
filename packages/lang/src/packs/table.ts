import { compileMessage, type Message } from '../messages/message.js'
import { isRecord } from '../options.js'
import { Fault, type Source } from './source.js'

const MAX_DEPTH = 32

export type Entry = [key: string, message: Message]

function* flatten(group: object, prefix: string, depth: number): Generator<[string, string]> {
  if (depth > MAX_DEPTH) throw new Fault(`its groups nest more than ${MAX_DEPTH} deep, or in a circle`)
  for (const [name, value] of Object.entries(group)) {
    if (isRecord(value) || Array.isArray(value)) yield* flatten(value, `${prefix}${name}.`, depth + 1)
    else if (['string', 'number', 'boolean'].includes(typeof value)) yield [prefix + name, String(value)]
    else if (value != null) throw new Fault(`"${prefix}${name}" is neither text nor a group`)
  }
}

/** A pack's messages under their dotted keys. */
export function compileEntries({ data, lineOf }: Source, locale: string): Entry[] {
  if (data == null) return []
  if (typeof data !== 'object')
    throw new Fault('it holds one value, not keys and messages', lineOf?.(String(data)) ?? 1)
  return Array.from(flatten(data, '', 0), ([key, text]) => {
    try {
      return [key, compileMessage(text, locale)]
    } catch (cause) {
      const reason = (cause as Error).message.replace(/^[A-Z_]+$/, (code) => code.toLowerCase().replaceAll('_', ' '))
      throw new Fault(`"${key}" is not a valid ICU message: ${reason}`, lineOf?.(text), cause)
    }
  })
}

/** A key as ThinkPHP compares it: only the part before the first dot ignores case. */
const thinkKey = (key: string) => key.replace(/^[^.]*/, (group) => group.toLowerCase())

/** One language's messages. Case is ignored, except between keys of a group that differ in nothing else. */
export class Table {
  readonly #messages = new Map<string, Message>()
  /** Keys such as `unit.m` and `unit.M`. */
  readonly #twins = new Map<string, Message>()

  /** Lays one pack over those before it. */
  add(entries: Entry[]): void {
    const seen = new Map<string, Entry>()
    for (const [key, message] of entries) {
      const [lower, exact] = [key.toLowerCase(), thinkKey(key)]
      const twin = seen.get(lower)
      if (twin && twin[0] !== exact) this.#twins.set(...twin).set(exact, message)
      else if (this.#twins.has(exact)) this.#twins.set(exact, message)
      seen.set(lower, [exact, message])
      this.#messages.set(lower, message)
    }
  }

  get(key: string, lower: string): Message | undefined {
    return (this.#twins.size > 0 ? this.#twins.get(thinkKey(key)) : undefined) ?? this.#messages.get(lower)
  }
}
