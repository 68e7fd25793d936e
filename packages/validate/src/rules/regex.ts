import { PATTERNS } from './formats.js'
import { BadParameter, need, onText, type Rule } from './rule.js'

const DELIMITED = /^\/(.*)\/([a-z]*)$/is
const ESCAPE = /\\(?:x\{([\da-fA-F]+)\}|([pP])\{(\w{3,})\}|(.))/gs
const ANCHORS: Record<string, string> = { A: '(?<![^])', z: '(?![^])', Z: '(?=\\n?(?![^]))' }

/** Rewrites what PCRE spells differently, and refuses what JavaScript would silently read as something else. */
function fromPcre(source: string, flags: string): RegExp {
  need(/^[imsuD]*$/.test(flags), 'a pattern with no flags but i, m, s, u and D')
  need(!/\[:\^?[a-z]+:\]/.test(source), 'a pattern without POSIX classes such as [:alpha:]')
  const unicode = flags.includes('u') || /\\(?:[xu]|[pP])\{/.test(source)
  const rewritten = source.replace(ESCAPE, (whole, hex, p, script, character = '') => {
    if (hex) return `\\u{${hex}}`
    if (p) return isProperty(script) ? whole : `\\${p}{Script=${script}}`
    need(!/[hHRKQEGX]/.test(character), `a pattern without \\${character}`)
    // In Unicode mode, JavaScript refuses an escape that is not needed.
    if (unicode && /[ -/:-@[-`{-~]/.test(character)) return `\\x${character.charCodeAt(0).toString(16)}`
    return ANCHORS[character] ?? whole
  })
  try {
    return new RegExp(rewritten, flags.replace(/[uD]/g, '') + (unicode ? 'u' : ''))
  } catch (error) {
    throw new BadParameter(`a valid pattern (${(error as Error).message})`)
  }
}

function isProperty(name: string): boolean {
  try {
    return Boolean(new RegExp(`\\p{${name}}`, 'u'))
  } catch {
    return false
  }
}

function compile(pattern: RegExp | string): RegExp {
  // The g and y flags would make a test depend on the one before it.
  if (pattern instanceof RegExp) return new RegExp(pattern, pattern.flags.replace(/[gy]/g, ''))
  const [, source, flags = ''] = DELIMITED.exec(pattern) ?? []
  return source === undefined ? fromPcre(`^(?:${pattern})$`, '') : fromPcre(source, flags)
}

/** Takes a RegExp, `/pattern/flags`, a bare pattern that must match the whole value, or the name of a pattern. */
export const regex: Rule = ({ text, given }, { patterns }) => {
  need(text, 'a pattern')
  const named = [patterns, PATTERNS].find((source) => Object.hasOwn(source, text))?.[text]
  const pattern = compile(given instanceof RegExp ? given : (named ?? text))
  const passes = onText((value) => pattern.test(value))
  return { passes: ({ value }) => passes(value), message: 'regex' }
}
