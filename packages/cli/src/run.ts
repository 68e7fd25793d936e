import { CommanderError } from 'commander'
import { dispatch } from './dispatch.js'
import { takeGlobalOptions } from './global-options.js'
import { Lifetime } from './process/lifetime.js'
import { exit, ignoreClosedPipes, reportError } from './process/output.js'
import { AppLoader } from './project/app-loader.js'
import { enterProject } from './project/project.js'

const CLOSE_SECONDS = 30

/**
 * Runs a command line as `onionkit` does, closes the app, and ends the process with the command's exit code.
 * @param args The words after the program's name. Default: this process's.
 */
export async function runCli(args: readonly string[] = process.argv.slice(2)): Promise<never> {
  const { words, app, stack } = takeGlobalOptions(args)
  const lifetime = new Lifetime()
  function failed(error: unknown): number {
    if (error instanceof CommanderError) return error.exitCode
    if (lifetime.stoppedBy(error)) return lifetime.signalCode
    reportError('error', error, stack)
    return 1
  }

  ignoreClosedPipes()
  let apps: AppLoader | undefined
  let code: number
  try {
    apps = new AppLoader(enterProject(app), lifetime)
    code = await dispatch(words, { apps, lifetime, stack })
  } catch (error) {
    code = failed(error)
  }
  const closing = await lifetime.step('Closing the app', async () => apps?.close(), CLOSE_SECONDS).then(() => 0, failed)
  return exit(code || closing || Number(process.exitCode ?? 0))
}
