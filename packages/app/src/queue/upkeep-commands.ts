import type { FailedOptions, Queue } from '@onionkit/queue'
import type { Application } from '../application.js'
import { messageOf } from '../checks.js'
import type { Command, CommandInput } from '../console/command.js'
import { counted, printable, table } from '../console/output.js'
import { connectionOption as connection, queueConfig } from './config.js'

type Run = (queue: Queue, input: CommandInput) => Promise<unknown>

const LONGEST_ERROR = 200

const connectionIn = ({ options }: CommandInput) => options.connection as string | undefined

const listFailed: Run = async (queue, { options, line }) => {
  const rows = (await queue.failed({ queue: options.queue, limit: options.limit } as FailedOptions)).map((job) => {
    const { message } = job.error
    const error = message.length > LONGEST_ERROR ? `${message.slice(0, LONGEST_ERROR)}…` : message
    return [job.id, job.connection, job.queue, job.name, job.failedAt.toISOString(), error]
  })
  if (rows.length === 0) return line('No failed jobs.')
  line(await table([['ID', 'Connection', 'Queue', 'Job', 'Failed at', 'Error'], ...rows]))
}

const showStatus: Run = async (queue, { line }) => {
  const rows = (await queue.status()).map((one) => [one.queue, one.waiting, one.delayed, one.running, one.failed])
  if (rows.length === 0) return line('No jobs.')
  line(await table([['Queue', 'Waiting', 'Delayed', 'Running', 'Failed'], ...rows]))
}

/** One call for each id, so that those which name no failure can be told. */
async function eachId({ args, line }: CommandInput, done: string, change: (id: string) => Promise<number>) {
  let code = 0
  for (const id of new Set(args.ids)) {
    const found = (await change(id)) > 0
    line(printable(found ? `${done} ${id}` : `No failed job has the id ${id}.`))
    if (!found) code = 1
  }
  return code
}

const retry: Run = async (queue, input) => {
  if (!input.args.ids?.includes('all')) return eachId(input, 'Put back', (id) => queue.retry(id))
  return input.line(`Put back ${counted(await queue.retry('all'), 'failed job')}.`)
}

function restartCommand(app: Application): Command {
  return {
    signature: 'queue:restart [connection]',
    description: 'Make the running workers exit after their jobs, on every connection of the config',
    options: { connection },
    async handle(input) {
      const binding = await app.makeAsync('queue')
      const chosen = connectionIn(input)
      const { inUse, isSync } = queueConfig(app)
      const lasting = inUse.filter((name) => !isSync(name))
      let code = 0
      for (const name of chosen === undefined && lasting.length > 0 ? lasting : [chosen]) {
        const which = name === undefined ? 'the default connection' : `"${name}"`
        try {
          await binding.connection(name).restart()
          input.line(printable(`The workers of ${which} will exit after their jobs.`))
        } catch (error) {
          input.line(printable(`The workers of ${which} were not told: ${messageOf(error)}`))
          code = 1
        }
      }
      return code
    },
  }
}

export function upkeepCommands(app: Application): Command[] {
  const command = (signature: string, description: string, run: Run, more?: Command['options']): Command => ({
    signature,
    description,
    options: { connection, ...more },
    handle: async (input) => run((await app.makeAsync('queue')).connection(connectionIn(input)), input),
  })
  return [
    restartCommand(app),
    command('queue:status [connection]', 'Count the jobs of each queue', showStatus),
    command('queue:failed [connection]', 'List the failed jobs, newest first', listFailed, {
      queue: { type: 'string', description: 'Only those of this queue' },
      limit: { type: 'number', description: 'No more than this many' },
    }),
    command('queue:retry <ids...>', 'Put failed jobs back with all their tries: by id, or "all"', retry),
    command('queue:forget <ids...>', 'Delete failed jobs', (queue, input) =>
      eachId(input, 'Deleted', (id) => queue.forget(id)),
    ),
    command('queue:flush [connection]', 'Delete every failed job', async (queue, { line }) =>
      line(`Deleted ${counted(await queue.flush(), 'failed job')}.`),
    ),
    command('queue:table [connection]', "Create the database driver's tables", async (queue, input) => {
      const orUsual = async () => connectionIn(input) === undefined && queue.connection('database').createTable()
      const made = (await queue.createTable()) || (await orUsual())
      input.line(made ? 'The tables of the queue are there.' : 'This connection keeps its jobs in no table.')
      return made ? 0 : 1
    }),
  ]
}
