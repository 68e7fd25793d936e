import { join } from 'node:path'
import { invalidOption } from '@onionkit/core/internal'
import type { DriverContract } from 'flydrive/types'
import { checkNames, named, pathFrom } from '../checks.js'
import type { Paths } from '../options.js'
import { driverBackend, localBackend } from './backends.js'
import { Disk, type DiskParts } from './disk.js'

export interface DiskConfig {
  /** The folder of a local disk, from the app's root. It is made by the first write. */
  root?: string | URL
  /** In place of `root`: a flydrive driver, or a function that makes it on first use. */
  driver?: DriverContract | (() => DriverContract | Promise<DriverContract>)
  /** Where the files are served, for `url()`. */
  url?: string
}

export interface FilesystemConfig {
  /** The disk that is used without `disk(name)`. Default: `local`. */
  default?: string
  /** Beside `local` (`runtime/storage`) and `public` (`public/storage`, at `/storage`), or in their place. */
  disks?: Readonly<Record<string, DiskConfig>>
}

function partsOf(name: string, config: DiskConfig, paths: Paths): DiskParts {
  const option = `filesystem.disks.${name}`
  const { root, driver, url } = checkNames(option, config, ['root', 'driver', 'url'])
  if (driver === undefined) {
    const folder = pathFrom(paths.root, `${option}.root`, root)
    return { name, url, root: folder, backend: localBackend(folder) }
  }
  if (root !== undefined || (typeof driver !== 'function' && typeof driver?.putStream !== 'function')) {
    throw invalidOption(`${option}.driver`, 'a flydrive driver, in place of "root"', driver)
  }
  return { name, url, backend: driverBackend(typeof driver === 'function' ? driver : () => driver) }
}

/** The default disk, and the way to the named ones. */
export class Filesystem extends Disk {
  readonly #disks: Record<string, Disk>

  constructor(config: FilesystemConfig, paths: Paths) {
    const { default: first = 'local', disks } = checkNames('filesystem', config, ['default', 'disks'])
    const usual = {
      local: { root: join(paths.runtime, 'storage') },
      public: { root: 'public/storage', url: '/storage' },
    }
    const parts = Object.entries({ ...usual, ...disks }).map(([name, disk]) => partsOf(name, disk, paths))
    super(named(Object.fromEntries(parts.map((part) => [part.name, part])), first, 'filesystem.disks'))
    this.#disks = Object.fromEntries(parts.map((part) => [part.name, part.name === first ? this : new Disk(part)]))
  }

  disk(name?: string): Disk {
    return name === undefined ? this : named(this.#disks, name, 'filesystem.disks')
  }
}
