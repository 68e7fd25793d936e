import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?(?:class|function|const|interface|type|namespace|enum) (\w+)/
const LINK = /^(import|export) (?:type )?\{([^}]*)\}(?: from '([^']+)')?/

/** A declaration file, as tsc lays it out: each statement starts in the first column. */
function parse(file) {
  const text = readFileSync(file, 'utf8')
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '')
    .replace(/^ *#private;\n/gm, '')
  const resolve = (path) => join(dirname(file), path.replace(/\.js$/, '.d.ts'))
  const module = { file, resolve, declared: new Map(), linked: new Map(), exported: [], stars: [], ambient: [] }
  for (const statement of text.split(/\n(?=[a-z])/).map((part) => part.trim())) {
    const [, verb, list, from] = LINK.exec(statement) ?? []
    const name = DECLARED.exec(statement)?.[1]
    const whole = /^(export \*|import) (?:from )?'(\.[^']+)'/.exec(statement)
    if (verb) {
      for (const [, theirs, ours = theirs] of list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)) {
        if (from) module.linked.set(ours, { from, theirs })
        if (verb === 'export') module.exported.push(ours)
      }
    } else if (whole) module.stars.push({ path: resolve(whole[2]), exports: whole[1] !== 'import' })
    else if (/^declare (module|global)/.test(statement)) module.ambient.push(statement)
    else if (name) {
      module.declared.set(name, [...(module.declared.get(name) ?? []), statement.replace(/^(export )?(declare )?/, '')])
      if (statement.startsWith('export')) module.exported.push(name)
    }
  }
  return module
}

/** The names that an entry point exports, and every declaration of its package that their types reach. */
export function surfaceOf(entry) {
  const modules = new Map()
  const seen = new Set()
  const found = new Set()

  function load(file) {
    if (modules.has(file)) return modules.get(file)
    const module = parse(file)
    modules.set(file, module)
    for (const statement of module.ambient) take(module, statement)
    for (const { path } of module.stars) load(path)
    return module
  }

  function take(module, statement) {
    found.add(statement.replace(/import\(['"]\.[^)]+\)\./g, ''))
    for (const [, path, name] of statement.matchAll(/import\(['"](\.[^'"]+)['"]\)\.(\w+)/g)) {
      visit(load(module.resolve(path)), name)
    }
    for (const [word] of statement.matchAll(/\b\w+\b(?!\??[:(])/g)) visit(module, word)
  }

  function visit(module, name) {
    if (seen.has(`${module.file} ${name}`)) return
    seen.add(`${module.file} ${name}`)
    const link = module.linked.get(name)
    if (link?.from.startsWith('.')) visit(load(module.resolve(link.from)), link.theirs)
    for (const statement of module.declared.get(name) ?? []) take(module, statement)
  }

  function exportsOf(module) {
    for (const name of module.exported) visit(module, name)
    return [...module.exported, ...module.stars.flatMap(({ path, exports }) => (exports ? exportsOf(load(path)) : []))]
  }

  const names = [...new Set(exportsOf(load(entry)))].sort()
  const byName = (statement) => DECLARED.exec(statement)?.[1] ?? statement
  const declarations = [...found].sort((a, b) => byName(a).localeCompare(byName(b), 'en'))
  return { names, declarations }
}
