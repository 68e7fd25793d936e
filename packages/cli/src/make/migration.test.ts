import { expect, test } from 'vitest'
import { cli, project } from '../fixtures/support.js'

test.each([
  ['where nothing tells', { 'package.json': {} }, [], 'ts'],
  ['in a JavaScript project', { 'app/service.js': 'export default []' }, [], 'mjs'],
  ['when told', {}, ['--js'], 'mjs'],
])('make:migration writes the language of the other generators %s', async (_name, files, flags, extension) => {
  const dir = project(files)
  const { out } = await cli(dir, 'make:migration', 'create_books_table', ...flags)
  expect(out).toMatch(new RegExp(`^Created database/migrations/\\d+_create_books_table\\.${extension}\n$`))
  expect(await cli(dir, 'migrate')).toMatchObject({ code: 0, out: expect.stringMatching(/^Migrated /) })
})
