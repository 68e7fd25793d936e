import type { Application } from '@onionkit/app'
import { makeCommands } from './make/commands.js'
import { withLanguage } from './make/dialect.js'
import type { Lifetime } from './process/lifetime.js'
import { print, reportError, reserveOutput } from './process/output.js'
import { type Entry, runProgram } from './program.js'
import type { AppLoader } from './project/app-loader.js'

export interface Setting {
  apps: AppLoader
  lifetime: Lifetime
  stack: boolean
}

/** These mend what keeps an app from starting, and need nothing of it but its folders. */
const PACKAGE_COMMANDS = ['service:discover', 'vendor:publish']
const HELP = /^(help|list|-h|--help)$/
/** Seconds. A start that waits for a server must not hold up help. */
const PATIENCE = 10

function entriesOf(app: Application, { apps, lifetime }: Setting): Entry[] {
  const commands = app.make('console')
  return commands.list().map((info) => ({
    info,
    async run(given) {
      const values = info.name === 'make:migration' ? withLanguage(apps.project, info, given) : given
      const call = () => commands.call(info.name, values, { write: print, signal: lifetime.signal })
      const { code } = await lifetime.work(call)
      const missesRoutes = info.name === 'route:list' && !values.json && app.make('route').list().length === 0
      if (missesRoutes && apps.hint) print(`${apps.hint}\n`)
      return code
    },
  }))
}

/** The user's app, or for a command that can do without it, one that has only the built-in services. */
async function appFor([name = 'help', ...rest]: string[], { apps, lifetime, stack }: Setting): Promise<Application> {
  const mends = PACKAGE_COMMANDS.includes(name)
  if (mends && !apps.project.module) return apps.bare()
  // Among other words, `-h` may be a value, and the command would then run without the app's settings.
  const asksHelp = HELP.test(name) || (rest.length === 1 && /^(-h|--help)$/.test(rest.join()))
  if (!mends && !asksHelp && !name.startsWith('make:')) return apps.load()
  try {
    return await apps.load(PATIENCE)
  } catch (error) {
    if (lifetime.signalled) throw error
    reportError('warning: The app did not start, so its own commands and settings are left out', error, stack)
    return apps.bare()
  }
}

/** Loads as much of the app as the command needs, runs the command, and gives its exit code. */
export async function dispatch(words: string[], setting: Setting): Promise<number> {
  const { apps, lifetime } = setting
  const makers = makeCommands(apps.project)
  const [name, topic] = words
  const wanted = name === 'help' ? topic : name
  if (name === '--version' || name === '-V' || makers.some(({ info }) => info.name === wanted)) {
    return runProgram(words, makers)
  }
  if (words.includes('--json') && (name === 'route:list' || name === 'list')) reserveOutput()
  const app = await appFor(words, setting)
  lifetime.signal.throwIfAborted()
  return runProgram(words, [...entriesOf(app, setting), ...makers], apps.hint)
}
