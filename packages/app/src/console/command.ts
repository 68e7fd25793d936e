import { isClass, OnionkitError } from '@onionkit/core/internal'

export interface CommandOption {
  description?: string
  /** Whether it is a switch, or takes a value. Default: the type of `default`, else `'boolean'`. */
  type?: 'boolean' | 'string' | 'number'
  /** One letter, for `-f`. */
  short?: string
  default?: string | number | boolean
}

export interface CommandInput {
  /** By the names in the signature. A `[rest...]` is a list. */
  args: Record<string, string | string[] | undefined>
  /** By the names in `options`. A switch that was not given is false. */
  options: Record<string, string | number | boolean | undefined>
  /** Prints a line. */
  line(text?: string): void
  /** Aborts when the caller wants a long command to stop. */
  signal: AbortSignal
}

interface Described {
  /** The name, then `<required>`, `[optional]` and last `[rest...]` or `<rest...>`. */
  signature: string
  description?: string
  /** Keyed in camel case: `dryRun` is `--dry-run`, and `baseURL` is `--base-url`. */
  options?: Readonly<Record<string, Omit<CommandOption, 'type'> & { type?: CommandOption['type'] | (string & {}) }>>
}

/** An object, or a class with a static description that is built only to run. `handle` may return the exit code. */
export type Command =
  | (Described & { handle(input: CommandInput): unknown })
  | (Described & (new (...args: never[]) => { handle(...args: never[]): unknown }))

/** A command as a command line needs to know it. */
export interface CommandInfo {
  name: string
  description: string
  arguments: { name: string; required: boolean; variadic: boolean }[]
  options: (CommandOption & { name: string; flag: string; type: NonNullable<CommandOption['type']> })[]
}

function invalid(signature: unknown, problem: string): OnionkitError {
  return new OnionkitError('E_INVALID_COMMAND', `The command ${JSON.stringify(signature)} ${problem}.`)
}

function argumentsOf(signature: string, words: string[]): CommandInfo['arguments'] {
  return words.map((word, index) => {
    const [, name, dots] = /^[<[]([a-z][\w-]*)(\.{3})?[>\]]$/i.exec(word) ?? []
    const required = word[0] === '<'
    const misplaced = (dots && index < words.length - 1) || (required && words[index - 1]?.[0] === '[')
    if (!name || misplaced) throw invalid(signature, 'must list <required>, then [optional], then [rest...]')
    if (words.slice(0, index).some((other) => other.replace(/[^\w-]/g, '') === name)) {
      throw invalid(signature, `has two arguments named "${name}"`)
    }
    return { name, required, variadic: dots !== undefined }
  })
}

const flagOf = (name: string) => name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, '-').toLowerCase()

function optionsOf({ signature, options = {} }: Described): CommandInfo['options'] {
  return Object.entries(options).map(([name, option]) => {
    const type: unknown = option?.type ?? typeof (option?.default ?? false)
    const sound = typeof option === 'object' && /^[a-z][\w-]*$/i.test(name) && /^[a-z]$/i.test(option?.short ?? 'a')
    if (!sound || (type !== 'boolean' && type !== 'string' && type !== 'number')) {
      throw invalid(signature, `must describe its option "${name}" as { type, short, default, description }`)
    }
    return { ...option, name, type, flag: flagOf(name) }
  })
}

export function describe(command: Command): CommandInfo {
  const signature = command?.signature
  const [name = '', ...words] = typeof signature === 'string' ? signature.trim().split(/\s+/) : []
  if (!/^\w[\w:.-]*$/.test(name)) throw invalid(signature, 'needs a signature like "greet <name>", static in a class')
  const { handle } = (isClass(command) ? command.prototype : command) as { handle?: unknown }
  if (typeof handle !== 'function') throw invalid(signature, 'needs a handle method')
  const description = command.description ?? ''
  return { name, description, arguments: argumentsOf(signature, words), options: optionsOf(command) }
}
