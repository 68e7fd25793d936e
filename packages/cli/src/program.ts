import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { CommandInfo } from '@onionkit/app'
import { OnionkitError } from '@onionkit/core/internal'
import { Command, Option } from 'commander'
import { GLOBAL_FLAGS } from './global-options.js'
import { print } from './process/output.js'

/** A command, which is given its arguments and options by name and gives its exit code. */
export interface Entry {
  info: CommandInfo
  run(values: Record<string, unknown>): Promise<number>
}

/** The manifest is one folder up in the scoped package, and two in the umbrella. */
function version(): string {
  const up = /[\\/]dist[\\/]cli[\\/][^\\/]+$/.test(fileURLToPath(import.meta.url)) ? '../..' : '..'
  return createRequire(import.meta.url)(`${up}/package.json`).version
}

function usageOf({ name, required, variadic }: CommandInfo['arguments'][0]): string {
  const word = variadic ? `${name}...` : name
  return required ? `<${word}>` : `[${word}]`
}

/** Values are taken from commander's events, since it would rename some options and read `noCache` as a negation. */
function addOptions(command: Command, info: CommandInfo, values: Record<string, unknown>): void {
  function add(option: Option, take: (text: string) => void) {
    command.addOption(option).on(`option:${option.name()}`, take)
  }
  for (const { name, flag, short, type, description = '', default: usual } of info.options) {
    if (GLOBAL_FLAGS.includes(flag)) {
      throw new OnionkitError(
        'E_INVALID_COMMAND',
        `${info.name} cannot have --${flag}, which is onionkit's. Rename it.`,
      )
    }
    const flags = `${short ? `-${short}, ` : ''}--${flag}${type === 'boolean' ? '' : ` <${type}>`}`
    const shown = usual === undefined || usual === false ? description : `${description} (default: ${usual})`
    add(new Option(flags, shown.trim()), (text) => Reflect.set(values, name, type === 'boolean' || text))
    if (type !== 'boolean' || info.options.some((other) => other.flag === `no-${flag}`)) continue
    add(new Option(`--no-${flag}`).hideHelp(usual !== true), () => Reflect.set(values, name, false))
  }
}

function addList(program: Command, entries: Entry[]): void {
  program
    .command('list [prefix]')
    .description('List the commands, or those that start with a prefix such as "make"')
    .option('--json', 'Print JSON')
    .action((prefix = '', { json }) => {
      const shown = entries.map(({ info }) => info).filter(({ name }) => name.startsWith(prefix))
      if (json) return print(`${JSON.stringify(shown, null, 2)}\n`)
      if (shown.length === 0) program.error(`error: no command starts with '${prefix}'`)
      const visibleCommands = () => program.commands.filter((command) => command.name().startsWith(prefix))
      program.configureHelp({ ...program.configureHelp(), visibleCommands }).outputHelp()
    })
}

/** For a command that is not there. `make`, `make:model` and `migrate:run` are at least of a group that is. */
function adviceFor(wanted: string, names: string[], hint: string | undefined): string {
  const [group] = wanted.split(':')
  const siblings = names.filter((name) => name.split(':')[0] === group).sort()
  const advice = siblings.length > 0 ? `There are: ${siblings.join(', ')}.` : 'Run "onionkit list" to see the commands.'
  return hint ? `${advice}\n${hint}` : advice
}

/** Parses a command line and runs its command. Help and wrong usage end in a CommanderError, already printed. */
export async function runProgram(words: string[], given: Entry[], hint?: string): Promise<number> {
  const entries = new Map(given.map((entry) => [entry.info.name, entry]))
  const sorted = [...entries.values()].sort((a, b) => (a.info.name < b.info.name ? -1 : 1))
  const program = new Command('onionkit')
    .description('Generates classes, and runs the commands of your app.')
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ writeOut: print })
    .enablePositionalOptions()
    .option('--app <path>', 'The module that exports your app, or its project folder')
    .option('--stack', 'Show the stack of an error')
    .version(version(), undefined, 'Show the version')
    .helpOption(undefined, 'Show help')
  if (!entries.has('list')) addList(program, sorted)
  if (!entries.has('help')) program.helpCommand('help [command]', 'Show the arguments and options of a command')

  let code = 0
  const [first = '--help', topic] = words
  const wanted = first === 'help' && !entries.has('help') ? (topic ?? first) : first
  // `help` with a wrong name would print the whole help, and suggest nothing.
  const mistyped = wanted !== first && wanted !== 'list' && !entries.has(wanted)
  program.showHelpAfterError(adviceFor(wanted, [...entries.keys()], hint))
  for (const { info, run } of sorted) {
    const [group] = info.name.split(':')
    const command = program.command(info.name).description(info.description)
    command.showHelpAfterError(`Run "onionkit help ${info.name}" to see its usage.`)
    if (sorted.some((other) => other.info.name.startsWith(`${group}:`))) command.helpGroup(`${group}:`)
    for (const argument of info.arguments) command.argument(usageOf(argument))
    // One command's clashing options must not take the others down.
    if (info.name !== wanted) continue
    const values: Record<string, unknown> = Object.create(null)
    addOptions(command, info, values)
    command.action(async () => {
      for (const [at, { name }] of info.arguments.slice(0, command.args.length).entries()) {
        if (name in values) command.error(`error: give "${name}" as an argument or as an option, not as both`)
        values[name] = command.processedArgs[at]
      }
      code = await run(values)
    })
  }
  await program.parseAsync(mistyped ? [wanted] : [first, ...words.slice(1)], { from: 'user' })
  return code
}
