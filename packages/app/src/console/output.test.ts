import { expect, test } from 'vitest'
import { tableLines } from './output.js'

test('columns line up beside wide characters', () => {
  const rows = [
    ['邮件', 1],
    ['mails', 2],
  ]
  expect(tableLines(rows)).toEqual(['邮件   1', 'mails  2'])
})
