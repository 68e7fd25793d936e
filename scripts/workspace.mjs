import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))
export const SCOPE = '@onionkit/'

/**
 * @typedef {object} Manifest
 * @property {Record<string, string | Record<string, string>>} exports
 * @property {Record<string, string>} [bin]
 * @property {Record<string, string>} [dependencies]
 * @property {Record<string, string>} [peerDependencies]
 * @property {Record<string, { optional: boolean }>} [peerDependenciesMeta]
 */

/** @param {string} dir @returns {Manifest} */
export function manifestOf(dir) {
  return JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8'))
}

export function packages() {
  return readdirSync(join(root, 'packages'))
    .map((name) => ({ name, dir: join(root, 'packages', name) }))
    .filter(({ dir }) => existsSync(join(dir, 'package.json')))
    .map((found) => ({ ...found, manifest: manifestOf(found.dir) }))
}

/** Every importable module: its subpath in the umbrella (`store/contract`), its package, and its file without extension. */
export function entryPoints() {
  return packages().flatMap(({ name, dir, manifest }) =>
    Object.entries(manifest.exports).flatMap(([key, target]) =>
      typeof target === 'string'
        ? []
        : [{ name, dir, subpath: name + key.slice(1), file: String(target.default).slice('./dist/'.length, -3) }],
    ),
  )
}
