import { libraries } from '../libraries.js'
import { heredoc, quoted } from './php-strings.js'
import { Fault, type Source } from './source.js'

/** The fields of php-parser's nodes that a pack can use. Its own types do not tell the kinds apart. */
type Node = { loc: { start: { line: number; offset: number } } } & (
  | { kind: 'program' | 'namespace' | 'declare'; children: Node[] }
  | { kind: 'usegroup' | 'noop' | 'nullkeyword' | 'nowdoc' }
  | { kind: 'return'; expr: Node | null }
  | { kind: 'array'; items: Node[] }
  | { kind: 'entry'; key: Node | null; value: Node; unpack: boolean }
  | { kind: 'string'; raw: string }
  | { kind: 'encapsed'; type: string; value: { expression: Node }[] }
  | { kind: 'inline' | 'number'; value: string }
  | { kind: 'boolean'; value: boolean }
  | { kind: 'name'; name: string }
  | { kind: 'unary'; type: string; what: Node }
  | { kind: 'bin'; type: string; left: Node; right: Node }
)

function parse(text: string): Node {
  const engine = new (libraries.php().Engine)({ ast: { withPositions: true }, lexer: { short_tags: true } })
  try {
    return engine.parseCode(text, 'pack') as unknown as Node
  } catch (cause) {
    const { message, lineNumber } = cause as Error & { lineNumber?: number }
    throw new Fault(`it is not valid PHP: ${message.replace(/^Parse Error : | on line \d+$/g, '')}`, lineNumber, cause)
  }
}

function statements(node: Node): Node[] {
  if (node.kind === 'program' || node.kind === 'namespace' || node.kind === 'declare') {
    return node.children.flatMap(statements)
  }
  const inert = node.kind === 'usegroup' || node.kind === 'noop' || (node.kind === 'inline' && !node.value.trim())
  return inert ? [] : [node]
}

function number(source: string): string {
  const digits = source.replaceAll('_', '').replace(/^0(?=[0-7]+$)/, '0o')
  return String(/^\d+$/.test(digits) ? BigInt(digits) : Number(digits))
}

/** Works out literal PHP values from their syntax tree, running nothing. */
class Literals {
  readonly lines = new Map<string, number>()
  readonly #text: string

  constructor(text: string) {
    this.#text = text
  }

  refuse(node: Node): never {
    const { line, offset } = node.loc.start
    const code = this.#text.slice(offset, offset + 40).split('\n')[0]
    const rule = 'Packs are parsed, never run: write `<?php return [...];` with literal strings, numbers and arrays'
    throw new Fault(`\`${code}\` is not a literal. ${rule}`, line)
  }

  value(node: Node): unknown {
    if (node.kind === 'array') return this.#array(node.items)
    if (node.kind === 'nullkeyword') return null
    const text = this.#scalar(node)
    this.lines.set(text, node.loc.start.line)
    return text
  }

  #array(items: Node[]): Record<string, unknown> {
    const array: Record<string, unknown> = Object.create(null)
    let nextIndex = 0
    for (const item of items) {
      if (item.kind !== 'entry' || item.unpack) this.refuse(item)
      const key = item.key ? this.#key(item.key) : String(nextIndex)
      if (/^(0|[1-9]\d*)$/.test(key)) nextIndex = Math.max(nextIndex, Number(key) + 1)
      array[key] = this.value(item.value)
    }
    return array
  }

  #key(node: Node): string {
    return node.kind === 'boolean' ? String(Number(node.value)) : this.#scalar(node)
  }

  #scalar(node: Node): string {
    const { line, offset } = node.loc.start
    if (node.kind === 'string') return quoted(node.raw, line)
    if (node.kind === 'number') return number(node.value)
    if (node.kind === 'boolean') return node.value ? '1' : ''
    if (node.kind === 'name' && /^\\?PHP_EOL$/.test(node.name)) return '\n'
    if (node.kind === 'bin' && node.type === '.') return this.#scalar(node.left) + this.#scalar(node.right)
    if (node.kind === 'unary' && node.type === '-' && node.what.kind === 'number') return `-${number(node.what.value)}`
    if (node.kind === 'encapsed') {
      const variable = node.value.find(({ expression }) => expression.kind !== 'string')
      if (variable) this.refuse(variable.expression)
    }
    if (node.kind === 'nowdoc' || (node.kind === 'encapsed' && node.type === 'heredoc')) {
      return heredoc(this.#text.slice(offset), line)
    }
    return this.refuse(node)
  }
}

export function readPhp(text: string): Source {
  const literals: Literals = new Literals(text)
  // PHP stops at the first `return`, so nothing after it counts.
  const [first] = statements(parse(text))
  if (!first) return { data: null }
  if (first.kind !== 'return') literals.refuse(first)
  return { data: first.expr && literals.value(first.expr), lineOf: (message) => literals.lines.get(message) }
}
