import { join } from 'node:path'
import { entryPoints, manifestOf, packages, root, SCOPE } from './workspace.mjs'

/** @template T @param {[string, T][]} entries */
const sorted = (entries) => Object.fromEntries(entries.sort(([a], [b]) => a.localeCompare(b, 'en')))

/** @param {'dependencies' | 'peerDependencies'} field */
function outside(field) {
  /** @type {Map<string, string>} */
  const ranges = new Map()
  for (const { name, manifest } of packages()) {
    for (const [dependency, range] of Object.entries(manifest[field] ?? {})) {
      if (dependency.startsWith(SCOPE)) continue
      if ((ranges.get(dependency) ?? range) !== range) {
        throw new Error(`${name} wants ${dependency}@${range}, and another package ${ranges.get(dependency)}`)
      }
      ranges.set(dependency, range)
    }
  }
  return sorted([...ranges])
}

function umbrellaManifest() {
  const bin = packages().flatMap(({ name, manifest }) =>
    Object.entries(manifest.bin ?? {}).map(([command, file]) => [command, file.replace('dist/', `dist/${name}/`)]),
  )
  const modules = entryPoints().map(({ name, subpath, file }) => [
    `./${subpath}`,
    { types: `./dist/${name}/${file}.d.ts`, default: `./dist/${name}/${file}.js` },
  ])
  const peerDependencies = outside('peerDependencies')
  return {
    ...manifestOf(root),
    ...(bin.length > 0 && { bin: Object.fromEntries(bin) }),
    exports: { ...Object.fromEntries(modules), './package.json': './package.json' },
    dependencies: outside('dependencies'),
    peerDependencies,
    peerDependenciesMeta: sorted(
      Object.keys(peerDependencies).flatMap((peer) => (peer === 'koa' ? [] : [[peer, { optional: true }]])),
    ),
  }
}

/** The JSON files that follow from the packages' manifests, by path. */
export function derivedFiles() {
  /** @type {Map<string, object>} */
  const files = new Map()
  files.set(join(root, 'package.json'), umbrellaManifest())
  files.set(join(root, 'tsconfig.json'), {
    files: [],
    references: packages().map(({ name }) => ({ path: `packages/${name}` })),
  })
  for (const { dir, manifest } of packages()) {
    const siblings = Object.keys(manifest.dependencies ?? {}).filter((name) => name.startsWith(SCOPE))
    files.set(join(dir, 'tsconfig.json'), {
      extends: '../../tsconfig.package.json',
      references: siblings.map((name) => ({ path: `../${name.slice(SCOPE.length)}` })),
    })
  }
  files.set(join(root, 'tsconfig.source.json'), {
    extends: './tsconfig.base.json',
    compilerOptions: {
      paths: Object.fromEntries(
        entryPoints().flatMap(({ name, subpath, file }) =>
          [SCOPE, 'onionkit/'].map((prefix) => [prefix + subpath, [`./packages/${name}/src/${file}.ts`]]),
        ),
      ),
    },
  })
  return files
}
