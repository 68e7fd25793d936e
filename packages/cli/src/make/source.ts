import type { Dialect } from './dialect.js'

/** What a template may ask for. */
export interface Writer {
  /** The name of one of Onionkit's exports, which is then imported. */
  use(name: string, from: string): string
  /** `: Type` in TypeScript, with the type imported if it comes `from` a package. Nothing in JavaScript. */
  type(name: string, from?: string): string
  typed: boolean
}

export type Template = (writer: Writer) => string

export function importLine(
  { commonJs }: Dialect,
  name: string,
  from: string,
  { as = name, type = false } = {},
): string {
  const module = `'${from}'`
  const binding = as === name ? name : `${name}${commonJs ? ':' : ' as'} ${as}`
  return commonJs
    ? `const { ${binding} } = require(${module})`
    : `import ${type ? 'type ' : ''}{ ${binding} } from ${module}`
}

/** A template's code and its import lines. An import that has the class's name is given another. */
export function render(template: Template, className: string, dialect: Dialect): { imports: string[]; code: string } {
  const { typed, prefix } = dialect
  const imports = new Set<string>()
  function use(name: string, from: string, type = false): string {
    const as = name === className ? `Base${name}` : name
    imports.add(importLine(dialect, name, prefix + from, { as, type }))
    return as
  }
  const code = template({ typed, use, type: (name, from) => (typed ? `: ${from ? use(name, from, true) : name}` : '') })
  return { imports: [...imports], code }
}

/** A file that exports one class. The template gives what follows the class's name. */
export function classFile(template: Template, className: string, dialect: Dialect): string {
  const { imports, code } = render(template, className, dialect)
  const declaration = `class ${className} ${code}`
  const parts = dialect.commonJs ? [declaration, `module.exports = { ${className} }`] : [`export ${declaration}`]
  return `${[imports.join('\n'), ...parts].filter(Boolean).join('\n\n')}\n`
}
