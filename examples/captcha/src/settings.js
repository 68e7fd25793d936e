import { OnionkitError } from 'onionkit/core'
import defaults from '../config/captcha.js'
import { GLYPHS } from './glyphs.js'

/** @typedef {Omit<typeof defaults, 'store'> & { store: string | null }} Settings */

const MAX_LENGTH = 10

/** @param {boolean} valid @param {string} name @param {string} expected */
function check(valid, name, expected) {
  if (!valid) throw new OnionkitError('E_INVALID_OPTION', `The option "captcha.${name}" must be ${expected}.`)
}

/**
 * Lays the app's config over the package's, so that publishing it is optional.
 * @param {Partial<Settings>} config
 * @returns {Settings}
 */
export function settingsFrom(config) {
  const stray = Object.keys(config).find((name) => !Object.hasOwn(defaults, name))
  if (stray !== undefined) {
    const message = `"captcha" has no option "${stray}". It takes: ${Object.keys(defaults).join(', ')}.`
    throw new OnionkitError('E_INVALID_OPTION', message)
  }
  const settings = { ...defaults, ...config }
  const { path, length, characters, expire, noise } = settings
  check(/^\/(?![/\\])\S*$/.test(path), 'path', 'a path like "/captcha"')
  check(
    Number.isInteger(length) && length >= 1 && length <= MAX_LENGTH,
    'length',
    `a whole number, ${MAX_LENGTH} at most`,
  )
  check(Number.isFinite(expire) && expire > 0, 'expire', 'a number of seconds above zero')
  check(typeof noise === 'boolean', 'noise', 'true or false')
  const distinct = [...new Set(typeof characters === 'string' ? characters.toUpperCase() : '')]
  const drawable = distinct.length >= 2 && distinct.every((character) => character in GLYPHS)
  check(drawable, 'characters', `two or more of ${defaults.characters}`)
  return { ...settings, characters: distinct.join('') }
}
