import { randomBytes } from 'node:crypto'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { UploadedFile } from '@onionkit/request'

/** A hash of the content, or a function that gives the name without its extension. */
export type NameRule = 'md5' | 'sha1' | 'sha256' | 'date' | ((file: UploadedFile) => string | Promise<string>)

export function unsafePath(path: unknown, problem: string): OnionkitError {
  const shown = JSON.stringify(String(path).slice(0, 100))
  return new OnionkitError('E_UNSAFE_PATH', `The path ${shown} ${problem}.`, { status: 400 })
}

/** A folder on a disk, with `/` between its parts. The root is `''`. */
export function folderKey(path: string): string {
  if (typeof path !== 'string') throw invalidOption('path', 'a string', path)
  const parts = path.split(/[\\/]/).filter((part) => part !== '' && part !== '.')
  // Windows drops dots and spaces from the end of a name, and reads what follows a colon as a stream or a drive.
  if (parts.some((part) => /^[. ]+$/.test(part))) throw unsafePath(path, 'leads out of its folder')
  if (/\p{Cc}/u.test(path) || (process.platform === 'win32' && path.includes(':'))) {
    throw unsafePath(path, 'holds a character that a name cannot have')
  }
  if (parts.some((part) => Buffer.byteLength(part) > 255)) throw unsafePath(path, 'has a name of over 255 bytes')
  return parts.join('/')
}

export function fileKey(path: string): string {
  const key = folderKey(path)
  if (key === '') throw unsafePath(path, 'names no file')
  return key
}

export function checkUpload(file: UploadedFile | undefined): UploadedFile {
  if (typeof file?.stream === 'function' && typeof file.hash === 'function') return file
  if (file == null) throw new OnionkitError('E_NO_FILE', 'No file was uploaded.', { status: 400 })
  throw invalidOption('file', 'an upload, as Request.file() gives it', file)
}

/** ThinkPHP's names: `20240131/RANDOM.jpg`, or for a hash `ab/cdef….jpg`. */
export async function uploadName(file: UploadedFile, rule: NameRule): Promise<string> {
  const extension = file.extension && `.${file.extension}`
  if (typeof rule === 'function') return `${await rule(file)}${extension}`
  if (rule === 'date') {
    return `${new Date().toISOString().slice(0, 10).replaceAll('-', '')}/${randomBytes(16).toString('hex')}${extension}`
  }
  if (!['md5', 'sha1', 'sha256'].includes(rule))
    throw invalidOption('rule', 'date, md5, sha1, sha256 or a function', rule)
  const hash = await file.hash(rule)
  return `${hash.slice(0, 2)}/${hash.slice(2)}${extension}`
}
