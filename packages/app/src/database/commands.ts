import { existsSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { createMigration, Migrator, type RollbackOptions } from '@onionkit/db'
import type { Application } from '../application.js'
import type { Command, CommandInput } from '../console/command.js'
import { misuse } from '../console/input.js'
import { printable, table } from '../console/output.js'
import { connectionSettings } from './config.js'
import { databaseOf } from './database.js'

const connection = { type: 'string', description: 'One of the connections in the config "database"' }
const force = { description: 'Accepted, and changes nothing: no command asks before it runs' }

function makeMigration(app: Application): Command {
  return {
    signature: 'make:migration <name>',
    description: 'Write a migration. A name like create_users_table starts that table',
    options: {
      connection,
      ts: { description: 'Write TypeScript, whatever the project uses' },
      js: { description: 'Write JavaScript, whatever the project uses' },
    },
    async handle({ args, options, line }) {
      if (options.ts && options.js) throw misuse({ name: 'make:migration' }, 'give either --ts or --js.')
      const { root } = app.paths
      const typed = options.ts || (!options.js && existsSync(join(root, 'tsconfig.json')))
      const { dir } = connectionSettings(app, options.connection as string | undefined)
      const file = await createMigration(dir, args.name as string, { language: typed ? 'ts' : 'js' })
      line(`Created ${relative(root, file).replaceAll(sep, '/')}`)
    },
  }
}

async function migratorFor(app: Application, { options, line }: CommandInput): Promise<Migrator> {
  const name = options.connection as string | undefined
  // A `db` of the app's own may start asynchronously.
  await app.makeAsync('db')
  return new Migrator(databaseOf(app, name) as never, {
    dir: connectionSettings(app, name).dir,
    onStep: (step, direction) => line(`${direction === 'up' ? 'Migrated' : 'Rolled back'} ${printable(step)}`),
  })
}

type Run = (migrator: Migrator, input: CommandInput) => Promise<unknown>

/** The steps are printed as they happen, so only their absence is left to say. */
const orSay =
  (nothing: string, run: (...args: Parameters<Run>) => Promise<string[]>): Run =>
  async (migrator, input) => {
    if ((await run(migrator, input)).length === 0) input.line(nothing)
  }

const showStatus: Run = async (migrator, { line }) => {
  const rows = (await migrator.status()).map(({ name, state, batch }) => [state, batch ?? '', name])
  if (rows.length === 0) line('There are no migrations.')
  else line(await table([['Status', 'Batch', 'Migration'], ...rows]))
}

export function migrationCommands(app: Application): Command[] {
  const command = (
    signature: string,
    description: string,
    run: Run,
    more: Command['options'] = { force },
  ): Command => ({
    signature,
    description,
    options: { connection, ...more },
    handle: async (input) => void (await run(await migratorFor(app, input), input)),
  })
  const [noneUp, noneDown] = ['Nothing to migrate.', 'Nothing to roll back.']
  return [
    makeMigration(app),
    command(
      'migrate',
      'Run the pending migrations',
      orSay(noneUp, (migrator) => migrator.run()),
    ),
    command('migrate:status', 'List the migrations, and which have run', showStatus, {}),
    command(
      'migrate:rollback',
      'Undo the last batch of migrations',
      orSay(noneDown, (migrator, { options: { step, batch } }) =>
        migrator.rollback({ step, batch } as RollbackOptions),
      ),
      {
        step: { type: 'number', description: 'Undo this many migrations instead' },
        batch: { type: 'number', description: 'Undo this batch instead' },
        force,
      },
    ),
    command(
      'migrate:reset',
      'Undo every migration',
      orSay(noneDown, (migrator) => migrator.reset()),
    ),
    command(
      'migrate:refresh',
      'Undo every migration, and run them all',
      orSay(noneUp, (migrator) => migrator.refresh()),
    ),
    command(
      'migrate:fresh',
      'Drop every table, and run every migration',
      orSay('Dropped every table. Nothing to migrate.', (migrator) => migrator.fresh()),
    ),
    command('db:wipe', 'Drop every table and view', async (migrator, { line }) => {
      const names = await migrator.wipe()
      for (const name of names) line(`Dropped ${printable(name)}`)
      if (names.length === 0) line('Nothing to drop.')
    }),
  ]
}
