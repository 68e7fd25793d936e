import { realpath } from 'node:fs/promises'
import { isAbsolute, join } from 'node:path'
import { OnionkitError } from '@onionkit/core/internal'
import { absolutePath, stepsBelow } from '../folder.js'

/** One answer for every reason, and the client sees no path. The reason is in `cause`, for the log. */
export function notFound(cause: unknown): OnionkitError {
  return new OnionkitError('E_FILE_NOT_FOUND', 'File not found.', { status: 404, cause })
}

function confine(root: string, path: string, dotfiles: boolean): string {
  const steps = stepsBelow(root, path)
  if (!steps) throw notFound(`${path} is not inside the root, ${root}`)
  if (!dotfiles && steps.some((step) => step.startsWith('.'))) throw notFound(`${path} is hidden; see "dotfiles"`)
  return path
}

/** The file that a path means. Under a root, both the path as written and the file it links to must be inside. */
export async function locate(given: string | URL, root: string | undefined, dotfiles = false): Promise<string> {
  const path = given instanceof URL ? absolutePath(given) : given
  if (path.includes('\0')) throw notFound('The path holds a NUL byte')
  if (root === undefined) return path

  // A leading slash means the root, as in a URL, unless the path already begins with the root.
  const written = confine(root, isAbsolute(path) && stepsBelow(root, path) ? path : join(root, path), dotfiles)
  const [realRoot, real] = await Promise.all([realpath(root), realpath(written)])
  return confine(realRoot, real, dotfiles)
}
