import { checkCount, checkSeconds, invalidOption, isLocalPath, OnionkitError } from 'onionkit/core'
import defaults from '../config/captcha.js'
import { GLYPHS } from './glyphs.js'

/** @typedef {Omit<typeof defaults, 'store'> & { store: string | null }} Settings */

const MAX_LENGTH = 10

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
  if (!isLocalPath(path)) throw invalidOption('captcha.path', 'a path like "/captcha"', path)
  if (checkCount('captcha.length', length) > MAX_LENGTH)
    throw invalidOption('captcha.length', `${MAX_LENGTH} at most`, length)
  checkSeconds('captcha.expire', expire)
  if (typeof noise !== 'boolean') throw invalidOption('captcha.noise', 'true or false', noise)
  const distinct = [...new Set(typeof characters === 'string' ? characters.toUpperCase() : '')]
  if (distinct.length < 2 || !distinct.every((character) => character in GLYPHS)) {
    throw invalidOption('captcha.characters', `two or more of ${defaults.characters}`, characters)
  }
  return { ...settings, characters: distinct.join('') }
}
