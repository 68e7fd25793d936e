import { fakeQueue, type Queue, superviseWorker, type WorkOptions } from '@onionkit/queue'
import type { Application } from '../application.js'
import type { Command, CommandInput } from '../console/command.js'
import { misuse } from '../console/input.js'
import { printable } from '../console/output.js'
import { connectionOption, queueConfig } from './config.js'

const number = (description: string) => ({ type: 'number', description })

const OPTIONS = {
  connection: connectionOption,
  queue: { type: 'string', description: 'Queues in order of priority, with commas between' },
  delay: number('Seconds before a retry, for jobs that set no backoff (default: 1, 2, 4…)'),
  memory: number('Megabytes above which the worker exits with 12 after a job (default: no limit)'),
  sleep: number('Seconds between looks at empty queues (default: 1)'),
  tries: number('Tries for jobs that set none; 0 is no limit (default: 3)'),
  timeout: number('Seconds for one try of jobs that set none; 0 is no limit (default: 60)'),
  concurrency: number('Jobs that run at once (default: 1)'),
  grace: number('Seconds that running jobs get after a signal (default: 25)'),
  daemon: { description: 'Accepted, and changes nothing' },
  force: { description: 'Accepted, and changes nothing' },
}

/** The connection that was asked for, and the options of its worker. */
async function prepare(app: Application, name: string, { options, line }: CommandInput) {
  const { connection, queue: queues, delay: backoff, daemon: _daemon, force: _force, ...rest } = options
  const negative = Object.keys(options).find((flag) => typeof options[flag] === 'number' && options[flag] < 0)
  if (negative) throw misuse({ name }, `--${negative} cannot be below zero.`)
  const binding = await app.makeAsync('queue')
  const queue: Queue = binding.connection(connection as string | undefined)
  // A queue that the app has bound itself knows its own jobs.
  const jobs = binding.registered?.()
  if (jobs?.length === 0) {
    const hint = 'List them under "jobs" in the config "queue", or add them with this.jobs() in a service.'
    throw misuse({ name }, `no jobs are registered, so a worker would fail all that waits. ${hint}`)
  }
  const log = (text: string) => line(printable(text))
  const work = { ...rest, queues, backoff, jobs, log, signals: false } as WorkOptions
  return { queue, work, log }
}

/** Stops the work when the command is told to, and gives its result. */
async function untilStopped<T>(signal: AbortSignal, running: { stop(): unknown; stopped: Promise<T> }): Promise<T> {
  const stop = () => void running.stop()
  if (signal.aborted) stop()
  signal.addEventListener('abort', stop)
  return running.stopped.finally(() => signal.removeEventListener('abort', stop))
}

function workCommand(app: Application): Command {
  return {
    signature: 'queue:work [connection]',
    description: 'Run jobs until stopped, and print a line for each',
    options: { ...OPTIONS, once: { description: 'Run one job, if one is ready, and exit' } },
    async handle(input) {
      const { queue, work, log } = await prepare(app, 'queue:work', input)
      const { first, isSync } = queueConfig(app)
      if (work.jobs && isSync((input.args.connection as string | undefined) ?? first)) {
        log('This connection is sync: its jobs run where they are pushed. Name another, or set "queue.default".')
      }
      const { reason, exitCode } = await untilStopped(input.signal, await queue.work(work))
      if (reason === 'memory') log(`Stopped: the worker uses more than ${work.memory} MB.`)
      if (reason === 'restart') log('Stopped by queue:restart.')
      return exitCode
    },
  }
}

function listenCommand(app: Application): Command {
  const name = 'queue:listen'
  return {
    signature: `${name} [connection]`,
    description: 'Keep a worker running in a child process, and kill one that a job blocks past its time limit',
    options: OPTIONS,
    async handle(input) {
      // The child is this very command line, with whatever chose the app, as queue:work.
      const args = process.argv.slice(1)
      if (!args.includes(name))
        throw misuse({ name }, 'it runs only from a command line. In code, use superviseWorker().')
      const { work, log } = await prepare(app, name, input)
      // A child with options that no worker takes would be started again for ever.
      await (await fakeQueue().work({ ...work, jobs: [] })).stop()
      const child = args.with(args.indexOf(name), 'queue:work')
      await untilStopped(input.signal, superviseWorker({ args: child, grace: work.grace, signals: false, log }))
    },
  }
}

export const workerCommands = (app: Application): Command[] => [workCommand(app), listenCommand(app)]
