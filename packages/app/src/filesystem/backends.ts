import { randomUUID } from 'node:crypto'
import { lstat, mkdir, readdir, realpath, rename, rm } from 'node:fs/promises'
import { dirname, join, posix, relative } from 'node:path'
import type { DriverContract } from 'flydrive/types'
import { ifPresent, isInside } from '../files.js'
import { unsafePath } from './keys.js'

// flydrive's `Disk` refuses every key that is not ASCII, and quietly changes others: `.env` becomes `env`.
// So its drivers are used directly, with keys that are checked here.

export interface StoredFile {
  /** From the disk's root. */
  path: string
  type: 'file' | 'folder'
}

export interface Backend {
  /** The driver, once these keys are known to lie on the disk. */
  driver(...keys: string[]): Promise<DriverContract>
  list(folder: string, recursive: boolean): Promise<StoredFile[]>
}

/** Where a path really leads, also when its end is not there yet. A link to nowhere gives nothing. */
async function destination(path: string): Promise<string | undefined> {
  const real = await ifPresent(realpath(path))
  if (real || (await ifPresent(lstat(path)))) return real
  const parent = await destination(dirname(path))
  return parent && join(parent, relative(dirname(path), path))
}

async function localDriver(root: string): Promise<DriverContract> {
  const { FSDriver } = await import('flydrive/drivers/fs')
  class LocalDriver extends FSDriver {
    /** Written beside its place and then renamed, so that a stream that fails costs neither half a file nor the old one. */
    override async putStream(...[key, content, options]: Parameters<DriverContract['putStream']>) {
      const draft = posix.join(posix.dirname(key), `.${randomUUID()}.part`)
      await mkdir(dirname(join(root, key)), { recursive: true })
      try {
        // `put` takes a stream too, and unlike `putStream` it settles only when the file is closed.
        await this.put(draft, content as never, options)
        await this.move(draft, key)
      } finally {
        await this.delete(draft)
      }
    }

    override async move(from: string, to: string) {
      await lstat(join(root, from))
      await mkdir(dirname(join(root, to)), { recursive: true })
      await rename(join(root, from), join(root, to))
    }

    /** The root itself stays, since it may be a mount or a link. */
    override async deleteAll(folder: string) {
      const names = folder === '/' ? ((await ifPresent(readdir(root))) ?? []) : [folder]
      for (const name of names) await rm(join(root, name), { recursive: true, force: true })
    }
  }
  return new LocalDriver({ location: root, visibility: 'private' })
}

export function localBackend(root: string): Backend {
  let loading: Promise<DriverContract> | undefined

  async function check(key: string): Promise<void> {
    const [base, real] = await Promise.all([destination(root), destination(join(root, key))])
    if (!base || !real || !isInside(base, real)) throw unsafePath(key, 'leads off the disk, through a link')
  }

  /** Links are left out, so a listing never shows what lies off the disk. */
  async function list(folder: string, recursive: boolean): Promise<StoredFile[]> {
    const found: StoredFile[] = []
    for (const entry of (await ifPresent(readdir(join(root, folder), { withFileTypes: true }))) ?? []) {
      const path = posix.join(folder, entry.name)
      if (entry.isFile()) found.push({ path, type: 'file' })
      else if (entry.isDirectory())
        found.push(...(recursive ? await list(path, true) : [{ path, type: 'folder' as const }]))
    }
    return found
  }

  return {
    async driver(...keys) {
      await Promise.all(keys.map(check))
      loading ??= localDriver(root)
      return loading
    },
    list: (folder, recursive) => check(folder).then(() => list(folder, recursive)),
  }
}

/** A driver's listing makes flydrive's own file objects, which check their keys. That check is lifted just meanwhile. */
async function unchecked<T>(objects: Iterable<T>): Promise<T[]> {
  const { KeyNormalizer } = await import('flydrive')
  const { normalize } = KeyNormalizer.prototype
  KeyNormalizer.prototype.normalize = (key) => key
  try {
    return [...objects]
  } finally {
    KeyNormalizer.prototype.normalize = normalize
  }
}

export function driverBackend(make: () => DriverContract | Promise<DriverContract>): Backend {
  let loading: Promise<DriverContract> | undefined
  function driver(): Promise<DriverContract> {
    loading ??= (async () => make())().catch((error) => {
      loading = undefined
      throw error
    })
    return loading
  }
  async function list(folder: string, recursive: boolean, paginationToken?: string): Promise<StoredFile[]> {
    const page = await (await driver()).listAll(folder || '/', { recursive, paginationToken })
    const found = (await unchecked(page.objects)).map(
      (item): StoredFile => (item.isFile ? { path: item.key, type: 'file' } : { path: item.prefix, type: 'folder' }),
    )
    return page.paginationToken ? [...found, ...(await list(folder, recursive, page.paginationToken))] : found
  }
  return { driver, list }
}
