import type { UniqueQuery } from '../types.js'
import { isEmpty, isScalar } from '../values.js'
import { need, type Rule } from './rule.js'

/** `unique:table,column,exceptId,keyColumn`; `a^b` as the column asks about the fields a and b together. */
export const unique: Rule = ({ list: [table, columns, exceptId, keyColumn] }, { field, covers, hooks: { exists } }) => {
  need(table, 'a table')
  need(!table.includes('\\'), "the name of a table, in place of the model's class")
  need(
    !columns?.includes('='),
    'a column, or fields joined as in "a^b". For other conditions, give a function as the rule',
  )
  need(exists, 'a database: give the validator an "exists" hook')
  const key = keyColumn || 'id'
  const names = (columns || field.split('.').findLast((part) => part !== '*') || '').split('^')
  // ThinkPHP spares the row whose key is in the input, so any client can switch the rule off by sending one.
  const sparesOwnRow = covers(key) && field !== key

  return {
    async passes({ value, other, isMalformed }) {
      const values = names.map((name) => (names.length > 1 ? (other(name) ?? null) : value))
      const id = exceptId || (sparesOwnRow ? other(key) : undefined)
      if (!isScalar(value) || !values.every((item) => item === null || isScalar(item))) return false
      // No database can hold or look for it, and asking would turn the client's mistake into a 500.
      if ([...values, id].some((item) => typeof item === 'string' && item.includes('\0'))) return false
      // Nor is it asked about a field that reports its own error: PostgreSQL throws where "abc" meets an integer.
      const related = [...(names.length > 1 ? names : []), ...(sparesOwnRow && !exceptId ? [key] : [])]
      for (const name of related) if (await isMalformed(name)) return true
      const where = Object.fromEntries(names.map((name, index) => [name, values[index]])) as UniqueQuery['where']
      const except = isScalar(id) && !isEmpty(id) ? { except: { column: key, value: id } } : {}
      return !(await exists({ table, where, ...except }))
    },
  }
}
