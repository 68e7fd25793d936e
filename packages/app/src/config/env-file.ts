import { OnionkitError } from '@onionkit/core/internal'
import { variableName } from './env.js'

// dotenv and Node's own parser have no sections, and pass over a line that they cannot read without a word.

const IGNORED = /(?:[\s\u200b]+|[#;][^\n]*)/y
const SECTION = /\[[^\S\n]*([\p{L}\p{N}_.-]*)[^\S\n]*\]/uy
const NAME = /(?:export[^\S\n]+)?([\p{L}\p{N}_][\p{L}\p{N}_.-]*)[^\S\n]*=/uy
const OPENING = /[^\S\n]*(["'`])/y
const BARE = /[^\n]*/y
const LINE_END = /[^\S\n]*(?:[#;][^\n]*)?(?:\n|$)/y
const QUOTED: Record<string, RegExp> = { '"': /([^"\\]*(?:\\.[^"\\]*)*)"/sy, "'": /([^']*)'/y, '`': /([^`]*)`/y }
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' }

/** The variables of a `.env` file, in dotenv's form or ThinkPHP's. Errors give the line and never a value. */
export function parseEnv(text: string, file: string): Map<string, string> {
  const variables = new Map<string, string>()
  let at = 0

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at
    const match = pattern.exec(text)
    if (match) at = pattern.lastIndex
    return match
  }

  function fail(position: number, problem: string): never {
    throw new OnionkitError('E_ENV_SYNTAX', `${file}:${text.slice(0, position).split('\n').length}: ${problem}`)
  }

  function value(name: string): string {
    const start = at
    const quote = take(OPENING)?.[1]
    if (!quote) {
      const bare = (take(BARE)?.[0] ?? '').split(/\s[#;]/, 1)[0]?.trim() ?? ''
      return /^[“‘].*[”’]$/.test(bare) ? fail(start, `${name} has curly quotes. Write " or ' in their place.`) : bare
    }
    const inside = take(QUOTED[quote] as RegExp)?.[1]
    if (inside === undefined || !take(LINE_END)) {
      fail(start, `the ${quote} of ${name} is not closed, or text follows the closing one.`)
    }
    return quote === '"' ? inside.replace(/\\(.)/g, (all, letter) => ESCAPES[letter] ?? all) : inside
  }

  let section = ''
  while (at < text.length) {
    if (take(IGNORED)) continue
    const heading = take(SECTION)?.[1]
    if (heading !== undefined) section = heading && `${heading}_`
    else {
      const name = take(NAME)?.[1] ?? fail(at, 'expected NAME=value, [SECTION] or a comment.')
      variables.set(variableName(section + name), value(name))
    }
  }
  return variables
}
