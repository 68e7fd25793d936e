import { libraries } from '../libraries.js'
import { Fault, type Source } from './source.js'

const NULL = /^(?:~|null|Null|NULL)?$/

export function readYaml(text: string): Source {
  const { parseDocument, visit, isMap, LineCounter } = libraries.yaml()
  const lineCounter = new LineCounter()
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line
  // In the failsafe schema all values are text, so `007`, `1.10` and `true` stay as the translator wrote them.
  const document = parseDocument(text, { schema: 'failsafe', merge: true, prettyErrors: false, lineCounter })
  const [error] = document.errors
  if (error) throw new Fault(`it is not valid YAML: ${error.message}`, lineAt(error.pos[0]), error)

  const needsQuotes = (how: string, { range }: { range?: number[] | null }) =>
    new Fault(`YAML reads a message ${how}. Put it in quotes`, lineAt(range?.[0]))
  const offsets = new Map<unknown, number | undefined>()
  visit(document, {
    Scalar(role, node) {
      if (node.tag?.startsWith('!')) throw needsQuotes('that starts with ! as a tag', node)
      if (node.anchor?.includes(';')) throw needsQuotes('that starts with an HTML entity as an anchor', node)
      if (role !== 'key' && node.type === 'PLAIN' && NULL.test(String(node.value))) node.value = null
      else offsets.set(node.value, node.range?.[0])
    },
    Pair(_role, pair, path) {
      const map = path.at(-1)
      if (pair.value === null && isMap(map) && map.flow) {
        throw needsQuotes('in braces as a group', map)
      }
    },
    Alias(_role, node) {
      if (node.resolve(document)) return
      throw needsQuotes('that starts with * as an alias', node)
    },
  })
  return { data: document.toJS({ maxAliasCount: 10_000 }), lineOf: (message) => lineAt(offsets.get(message)) }
}
