import { expect, test } from 'vitest'
import { table } from './output.js'

test('cells are as wide as a terminal draws them, and hold no control characters', async () => {
  const rows = ['mails', '👩‍👩‍👧', 'e\u0301', 'ｗ中', 'a\nb'].map((text) => [text, 1])
  expect((await table(rows)).split('\n')).toEqual([
    'mails  1',
    '👩‍👩‍👧     1',
    'e\u0301      1',
    'ｗ中   1',
    'a b    1',
  ])
})
