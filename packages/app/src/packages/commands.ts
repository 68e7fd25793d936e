import { relative } from 'node:path'
import type { Command } from '../console/command.js'
import type { Paths } from '../options.js'
import { discoverServices } from './discover.js'
import { publishConfig } from './publish.js'

const VERBS = { written: 'Wrote', replaced: 'Replaced', kept: 'Kept' }

export function packageCommands({ root, config }: Paths): Command[] {
  return [
    {
      signature: 'service:discover',
      description: 'List the services of installed packages, so that the app loads them',
      async handle({ line }) {
        const names = await discoverServices(root)
        for (const name of names) line(`Discovered ${name}`)
        if (names.length === 0) line('No installed package declares a service.')
      },
    },
    {
      signature: 'vendor:publish [packages...]',
      description: 'Copy the config files of installed packages into the project',
      options: { force: { short: 'f', description: 'Replace files that are there' } },
      async handle({ args, options, line }) {
        const packages = args.packages as string[]
        const files = await publishConfig(root, { packages, force: options.force === true, to: config })
        for (const file of files) line(`${VERBS[file.status]} ${relative(root, file.file)} (${file.package})`)
        if (files.length === 0) line('No installed package declares a config file.')
      },
    },
  ]
}
