import { parseArgs } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import { messageOf, type Values } from '../checks.js'
import type { CommandInfo, CommandInput } from './command.js'

export function misuse({ name }: Pick<CommandInfo, 'name'>, problem: string): OnionkitError {
  return new OnionkitError('E_COMMAND_USAGE', `${name}: ${problem}`)
}

function parse(info: CommandInfo, args: readonly string[]) {
  const flags = info.options.flatMap(({ flag, type, short }) => [
    [flag, { type: type === 'boolean' ? type : 'string', ...(short && { short }) }],
    ...(type === 'boolean' ? [[`no-${flag}`, { type }]] : []),
  ])
  try {
    return parseArgs({ args: args.map(String), options: Object.fromEntries(flags), allowPositionals: true })
  } catch (error) {
    throw misuse(info, messageOf(error))
  }
}

/** The words of a command line, by name. */
function fromWords(info: CommandInfo, words: readonly string[]): Values {
  const { values, positionals } = parse(info, words) as { values: Values; positionals: string[] }
  const extra = info.arguments.at(-1)?.variadic ? undefined : positionals[info.arguments.length]
  if (extra !== undefined) throw misuse(info, `the argument "${extra}" is one too many.`)
  const named = new Map(info.options.map(({ name, flag }) => [name, values[`no-${flag}`] ? false : values[flag]]))
  for (const [at, { name, variadic }] of info.arguments.entries()) {
    if (at >= positionals.length) break
    if (named.get(name) !== undefined) throw misuse(info, `give "${name}" as an argument or as an option, not as both.`)
    named.set(name, variadic ? positionals.slice(at) : positionals[at])
  }
  return Object.fromEntries(named)
}

function argument(info: CommandInfo, { name, required, variadic }: CommandInfo['arguments'][0], given: unknown) {
  const words = [given ?? []].flat().map(String)
  if (required && words.length === 0) throw misuse(info, `the argument <${name}> is missing.`)
  if (!variadic && words.length > 1) throw misuse(info, `the argument "${name}" takes one value.`)
  return variadic ? words : words[0]
}

function option(info: CommandInfo, { flag, type, default: usual }: CommandInfo['options'][0], given: unknown) {
  if (given === undefined) return usual ?? (type === 'boolean' ? false : undefined)
  if (type === 'string') return String(given)
  if (type === 'boolean' && typeof given === 'boolean') return given
  if (type === 'number' && String(given).trim() !== '' && Number.isFinite(Number(given))) return Number(given)
  throw misuse(info, `--${flag} must be a ${type}; got "${String(given)}".`)
}

/** Checks the words of a command line, or values by name, against a command. */
export function inputFor(info: CommandInfo, given: readonly string[] | Values): Pick<CommandInput, 'args' | 'options'> {
  const values = Array.isArray(given) ? fromWords(info, given) : (given as Values)
  const known = [...info.arguments, ...info.options].map(({ name }) => name)
  const stray = Object.keys(values).find((name) => !known.includes(name))
  if (stray !== undefined) throw misuse(info, `there is no argument or option "${stray}".`)
  const own = (name: string) => (Object.hasOwn(values, name) ? values[name] : undefined)
  return {
    args: Object.fromEntries(info.arguments.map((one) => [one.name, argument(info, one, own(one.name))])),
    options: Object.fromEntries(info.options.map((one) => [one.name, option(info, one, own(one.name))])),
  }
}
