/** The flags that belong to `onionkit` itself wherever they stand, so that no command can have them. */
export const GLOBAL_FLAGS = ['app', 'stack']

export interface GlobalOptions {
  /** The command line without them. */
  words: string[]
  /** Empty when `--app` was given no value. */
  app: string | undefined
  stack: boolean
}

/** They are read ahead of commander, because which commands there are depends on them. */
export function takeGlobalOptions(args: readonly string[]): GlobalOptions {
  const found: GlobalOptions = { words: [], app: undefined, stack: false }
  const rest = [...args]
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    // Some package managers pass on the `--` that ends their own options.
    if (word === '--' && found.words.length === 0) continue
    if (word === '--') found.words.push(word, ...rest.splice(0))
    else if (word === '--stack') found.stack = true
    else if (word === '--app') found.app = rest[0]?.startsWith('-') ? '' : (rest.shift() ?? '')
    else if (word.startsWith('--app=')) found.app = word.slice('--app='.length)
    else found.words.push(word)
  }
  return found
}
