import { OnionkitError } from './errors.js'

/**
 * Runs the import of an optional peer, and turns its absence into an error that says what to install.
 * The caller writes the `import()`, so that the name resolves from the package that declares the peer.
 */
export async function loadPeer<T>(name: string, neededFor: string, load: () => T | Promise<T>): Promise<T> {
  try {
    return await load()
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    const named = [`'${name}'`, `'${name}/`].some((quoted) => message.includes(quoted))
    if (!code?.endsWith('MODULE_NOT_FOUND') || !named) throw cause
    throw new OnionkitError('E_PEER_MISSING', `${neededFor} needs the package "${name}". Run: npm install ${name}`, {
      cause,
    })
  }
}

/** For the `catch` of a peer's `import()`: that is how a bundler is told that the package may be absent. */
export const rethrow = (error: unknown) => Promise.reject(error)
