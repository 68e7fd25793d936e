import { join } from 'node:path'
import { expect, test } from 'vitest'
import { entryPoints } from '../../scripts/workspace.mjs'
import { surfaceOf } from './surface.js'

const publicEntries = entryPoints().filter(({ subpath }) => !subpath.endsWith('/internal'))

// A change here is a change to what users' programs rest on. Accept it with: npx vitest run test/api --update
test.each(publicEntries)('the exports of $subpath and their types', async ({ dir, file, subpath }) => {
  const values = Object.keys(await import(/* @vite-ignore */ join(dir, 'src', `${file}.ts`))).sort()
  const { names, declarations } = surfaceOf(join(dir, 'dist', `${file}.d.ts`))
  expect(names).toEqual(expect.arrayContaining(values))
  const types = names.filter((name) => !values.includes(name))
  const text = [`values: ${values.join(', ')}\ntypes: ${types.join(', ')}`.trim(), ...declarations].join('\n\n')
  await expect(`${text}\n`).toMatchFileSnapshot(`snapshots/${subpath.replace('/', '-')}.txt`)
})
