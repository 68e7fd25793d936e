import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join, relative, resolve, sep } from 'node:path'
import { describe, expect, test } from 'vitest'
import { derivedFiles } from '../scripts/derived.mjs'
import { packages, root, SCOPE } from '../scripts/workspace.mjs'

const FLOORS = [
  ['core'],
  ['store', 'container', 'events', 'gate', 'db', 'validate'],
  ['cache', 'session', 'auth', 'form-token', 'cors', 'lang', 'request', 'response', 'express', 'facade', 'queue'],
  ['routing'],
  ['app'],
  ['cli', 'facades'],
]
const floorOf = (name) => FLOORS.findIndex((names) => names.includes(name))

const IMPORT = /^(?:import|export)\b[^'`;=]*? from '([^']+)'|^import '([^']+)'|\b(?:import|require)\('([^']+)'\)/gm

/** Every import in a package's source, as the package's name or the file's full path. */
function importsOf(dir) {
  const files = readdirSync(join(dir, 'src'), { recursive: true })
  const sources = files.filter((file) => /(?<!\.test)\.ts$/.test(file) && !file.split(sep).includes('fixtures'))
  return sources.flatMap((file) => {
    // Templates of generated code and samples in comments import nothing.
    const code = readFileSync(join(dir, 'src', file), 'utf8').replace(/`\nimport [\s\S]*?\n`|^\s*(\/?\*|\/\/).*/gm, '')
    return [...code.matchAll(IMPORT)].map(([, ...found]) => {
      const name = found.find(Boolean)
      return name.startsWith('.') ? resolve(dir, 'src', file, '..', name) : /^(@[^/]+\/)?[^/]+/.exec(name)[0]
    })
  })
}

describe.each(packages())('$name', ({ name, dir, manifest }) => {
  const imports = [...new Set(importsOf(dir))]
  const named = imports.filter((target) => !target.startsWith(root) && !target.startsWith('node:'))
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })

  test('imports only from the floors below it', () => {
    const siblings = named.filter((target) => target.startsWith(SCOPE)).map((target) => target.slice(SCOPE.length))
    expect(floorOf(name)).toBeGreaterThanOrEqual(0)
    expect(siblings.filter((sibling) => floorOf(sibling) >= floorOf(name))).toEqual([])
    expect(imports.filter((target) => target.startsWith(root) && !target.startsWith(join(dir, 'src')))).toEqual([])
  })

  test('declares what it imports, and imports what it depends on', () => {
    expect(named.filter((target) => !declared.includes(target) && !declared.includes(`@types/${target}`))).toEqual([])
    const unused = Object.keys(manifest.dependencies ?? {}).filter((dependency) => !named.includes(dependency))
    expect(unused.filter((dependency) => !dependency.startsWith('@types/'))).toEqual([])
  })

  test('has a README, and the version of the umbrella', () => {
    expect(existsSync(join(dir, 'README.md'))).toBe(true)
    expect(manifest.version).toBe(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version)
  })
})

test('the umbrella manifest and the tsconfig files are in step with the packages (npm run sync)', () => {
  for (const [path, content] of derivedFiles()) {
    expect(JSON.parse(readFileSync(path, 'utf8')), relative(root, path)).toEqual(content)
  }
})
