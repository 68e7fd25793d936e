import { isClass, OnionkitError } from '@onionkit/core/internal'
import type { Application } from '../application.js'
import { inOwnScope } from '../lifetimes.js'
import { type Command, type CommandInfo, type CommandInput, describe } from './command.js'
import { inputFor } from './input.js'

export interface CallOptions {
  /** Takes the output as it comes. Default: it is collected, and returned as `output`. */
  write?: (text: string) => unknown
  /** Handed to the command. Default: one that never aborts. */
  signal?: AbortSignal
}

type Runner = { handle(input: CommandInput): unknown }

/** The app's commands, for the command line and for code. */
export class Console {
  readonly #app: Application
  readonly #commands = new Map<string, { command: Command; info: CommandInfo }>()

  constructor(app: Application) {
    this.#app = app
  }

  /** A later command replaces an earlier one of the same name. */
  add(...commands: (Command | readonly Command[])[]): this {
    for (const command of commands.flat()) {
      const info = describe(command)
      this.#commands.set(info.name, { command, info })
    }
    return this
  }

  has(name: string): boolean {
    return this.#commands.has(name)
  }

  /** Every command, by name. No class is built for it. */
  list(): CommandInfo[] {
    return [...this.#commands.values()]
      .map(({ info }) => structuredClone(info))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  /** Runs a command in a scope of its own, with the words of a command line or with values by name. */
  async call(
    name: string,
    given: readonly string[] | Readonly<Record<string, unknown>> = [],
    { write, signal = new AbortController().signal }: CallOptions = {},
  ): Promise<{ code: number; output: string }> {
    const { command, info } = this.#find(name)
    let output = ''
    function line(text = ''): void {
      if (write) write(`${text}\n`)
      else output += `${text}\n`
    }
    const input = { ...inputFor(info, given), line, signal }
    const result = await inOwnScope(this.#app, async (scope) => {
      const runner = isClass(command) ? await scope.makeAsync(command as new () => Runner, [], true) : command
      return scope.invokeAsync([runner as Runner, 'handle'], [input])
    })
    return { code: Number.isInteger(result) ? (result as number) : 0, output }
  }

  #find(name: string) {
    const found = this.#commands.get(name)
    if (found) return found
    const known = [...this.#commands.keys()].sort().join(', ')
    throw new OnionkitError('E_UNKNOWN_COMMAND', `There is no command "${name}". There are: ${known}.`)
  }
}
