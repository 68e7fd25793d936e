import { randomUUID } from 'node:crypto'
import { chmod, constants, copyFile, link, mkdir, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { OnionkitError } from '@onionkit/core/internal'

export interface Placement {
  overwrite: boolean
  mode: number
}

/** Fails if the target exists, even as a dangling link. `rename` would replace it, and cannot cross devices. */
async function create(source: string | Buffer, target: string, mode: number): Promise<void> {
  if (typeof source !== 'string') await writeFile(target, source, { flag: 'wx', mode })
  else await link(source, target).catch(() => copyFile(source, target, constants.COPYFILE_EXCL))
  // Some network and FAT file systems have no modes. The file then keeps the one it was given.
  await chmod(target, mode).catch(() => {})
}

async function replace(source: string | Buffer, target: string, mode: number): Promise<void> {
  const staged = join(dirname(target), `.onionkit-${randomUUID()}`)
  try {
    await create(source, staged, mode)
    await rename(staged, target)
  } finally {
    await rm(staged, { force: true })
  }
}

/** Puts the bytes at `target`, and leaves the source as it is. */
export async function place(source: string | Buffer, target: string, { overwrite, mode }: Placement): Promise<void> {
  await mkdir(dirname(target), { recursive: true })
  try {
    await (overwrite ? replace : create)(source, target, mode)
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EEXIST') throw cause
    const message = 'A file of that name already exists. Choose another name, or move with { overwrite: true }.'
    throw new OnionkitError('E_FILE_EXISTS', message, { status: 409, cause })
  }
}
