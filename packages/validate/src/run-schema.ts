import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Definition } from './run-rules.js'
import { textAt } from './values.js'
import type { Failure, Outcome } from './wording.js'

/** The key of a failure that belongs to the input as a whole. */
const WHOLE = '_'

export const isSchema = (value: unknown): value is StandardSchemaV1 =>
  typeof Object(value)['~standard']?.validate === 'function'

export async function runSchema(
  schema: StandardSchemaV1,
  input: unknown,
  { titles, maxFailures }: Pick<Definition, 'titles' | 'maxFailures'>,
): Promise<Outcome> {
  const result = await schema['~standard'].validate(input)
  if (!result.issues) return { value: result.value, failures: [] }

  const failures = new Map<string, Failure>()
  for (const issue of result.issues.length > 0 ? result.issues : [{ message: '', path: [] }]) {
    if (failures.size >= maxFailures) break
    const keys = Array.from(issue.path ?? [], (part) => (typeof part === 'object' ? part.key : part))
    const path = keys.map(String).join('.') || WHOLE
    const name = keys.map((key) => (typeof key === 'number' ? '*' : String(key))).join('.') || WHOLE
    if (!failures.has(path))
      failures.set(path, {
        path,
        field: { name, title: textAt(titles, name) },
        key: 'invalid',
        fallback: issue.message,
      })
  }
  return { value: undefined, failures: [...failures.values()] }
}
