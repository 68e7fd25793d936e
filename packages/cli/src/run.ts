import { setImmediate } from 'node:timers/promises'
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
  let code = 0
  function fail(error: unknown): void {
    if (error instanceof CommanderError) code ||= error.exitCode
    else if (lifetime.stoppedBy(error)) code ||= lifetime.signalCode
    else {
      reportError('error', error, stack)
      code ||= 1
    }
  }

  ignoreClosedPipes()
  let apps: AppLoader | undefined
  try {
    apps = new AppLoader(enterProject(app), lifetime)
    code = await dispatch(words, { apps, lifetime, stack })
  } catch (error) {
    fail(error)
  }
  // What the command has left running may still throw, and must not cut the closing short.
  lifetime.onCrash = fail
  await lifetime.step('Closing the app', async () => apps?.close(), CLOSE_SECONDS).catch(fail)
  await setImmediate()
  return exit(code || Number(process.exitCode ?? 0))
}
