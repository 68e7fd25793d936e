import { OnionkitError } from '@onionkit/core/internal'

export interface Name {
  /** The folders under the app's, such as `['controller', 'admin']`. */
  folders: string[]
  className: string
  /** The words of the name in lower case, for routes and events. */
  slug: string
}

const MAX_LENGTH = 200
const FOLDER = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_-]*$/u
const IDENTIFIER = /^\p{ID_Start}\p{ID_Continue}*$/u
/** Windows has no files of these names. */
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/i
/** Compiled code relies on these globals. The reserved words are all in lower case, so no class name is one. */
const GLOBALS = ['Object', 'Promise', 'Reflect', 'Symbol', 'WeakMap', 'WeakSet']

const capital = (word: string) => word.replace(/^./u, (first) => first.toUpperCase())

function classNameOf(text: string): string {
  const words = text.split(/[\s._-]+/).filter(Boolean)
  const shouted = words.length > 1 && text === text.toUpperCase()
  return words.map((word) => capital(shouted ? word.toLowerCase() : word)).join('')
}

/** Reads `User`, `admin/user-log`, `admin\User`, or ThinkPHP's `shop@User` for the application `shop`. */
export function parseName(given: string, kind: string): Name {
  function refuse(problem: string): never {
    throw new OnionkitError('E_INVALID_NAME', `The name ${JSON.stringify(given.slice(0, 80))} ${problem}.`)
  }
  if (Buffer.byteLength(given) > MAX_LENGTH) refuse(`is longer than ${MAX_LENGTH} bytes`)
  const text = given.trim().normalize()
  const [, application, path = ''] = /^(?:([^@]*)@)?(.*?)(?:\.(?:[cm]?[jt]s|php))?$/s.exec(text) ?? []
  const nested = path.split(/[/\\]/)
  const base = classNameOf(nested.pop() ?? '')
  const folders = [...(application === undefined ? [] : [application]), kind, ...nested]
  if (!folders.every((folder) => FOLDER.test(folder) && !DEVICE.test(folder))) {
    refuse('must be like admin/User, with plain folder names and no "..". For another place, use --dir')
  }
  if (!IDENTIFIER.test(base)) refuse('cannot name a class. Start with a letter, and go on with letters, digits, - or _')
  return {
    folders,
    className: GLOBALS.includes(base) || DEVICE.test(base) ? base + capital(kind) : base,
    slug: base.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '-').toLowerCase(),
  }
}
