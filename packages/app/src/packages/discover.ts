import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { isClass, OnionkitError } from '@onionkit/core/internal'
import { messageOf, pathFrom } from '../checks.js'
import { readJson } from '../config/json.js'
import { importFile } from '../config/modules.js'
import type { ServiceEntry } from '../services/service.js'
import { badPackage, declaringPackages, fileIn, findPackage, type Installed, manifestIn } from './installed.js'

/** It names packages and not their files, so that it outlives their upgrades. */
const LIST = 'onionkit-services.json'
const VERSION = 1
const AGAIN = `Run "onionkit service:discover" again, or delete ${LIST}.`

interface List {
  version: number
  /** An optional package may be absent, as a development dependency is in production. */
  packages: { name: string; optional?: boolean }[]
}

/** The package's `"services": ["./service.js", "./index.js#NamedService"]`. */
function servicesOf(installed: Installed) {
  return Promise.all(
    [installed.manifest.onionkit?.services ?? []].flat().map(async (entry) => {
      const [path, name] = typeof entry === 'string' ? entry.split('#') : [entry]
      return { file: await fileIn(installed, path), name: name as string | undefined }
    }),
  )
}

async function load(installed: Installed, file: string, name: string | undefined): Promise<ServiceEntry> {
  const exported = await importFile(file).catch((cause) => {
    throw badPackage(installed, `cannot load ${file}: ${messageOf(cause)}`, cause)
  })
  const classes = Object.values(exported).filter(isClass)
  const service = name
    ? (exported[name] ?? Object(exported.default)[name])
    : (exported.default ?? (classes.length === 1 ? classes[0] : undefined))
  if (service) return service
  throw badPackage(installed, `has no export "${name ?? 'default'}" in ${file}. Name its service as "file#Export".`)
}

/** Lists the installed packages that declare services in `onionkit-services.json`, and gives their names. It runs none. */
export async function discoverServices(root: string | URL = '.'): Promise<string[]> {
  const folder = pathFrom(process.cwd(), 'root', root)
  const required = (await manifestIn(folder))?.dependencies ?? {}
  const packages: List['packages'] = []
  for (const installed of await declaringPackages(folder)) {
    const { name } = installed
    if ((await servicesOf(installed)).length > 0) packages.push(name in required ? { name } : { name, optional: true })
  }
  await writeFile(join(folder, LIST), `${JSON.stringify({ version: VERSION, packages }, null, 2)}\n`)
  return packages.map(({ name }) => name)
}

/** The services of the packages that `discoverServices` has listed. */
export async function discoveredServices(root: string): Promise<ServiceEntry[]> {
  const file = join(root, LIST)
  const list = (await readJson(file)) as List | undefined
  if (list === undefined) return []
  if (list?.version !== VERSION || !Array.isArray(list.packages) || !list.packages.every((entry) => entry?.name)) {
    throw new OnionkitError('E_FILE_SYNTAX', `${file} is not a list of services that this version can read. ${AGAIN}`)
  }
  const services: ServiceEntry[] = []
  for (const entry of list.packages) {
    const installed = await findPackage(root, entry.name)
    if (!installed && entry.optional) continue
    if (!installed) throw badPackage(entry, `is listed in ${file} and is not installed. ${AGAIN}`)
    for (const { file, name } of await servicesOf(installed)) services.push(await load(installed, file, name))
  }
  return services
}
