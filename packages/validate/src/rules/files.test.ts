import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { Validate } from '../index.js'

const data = new URL('../fixtures/data/', import.meta.url)
const bytesOf = (name) => readFileSync(new URL(name, data))
const png = new File([bytesOf('red.png')], 'Photo.PNG', { type: 'application/octet-stream' })
const fake = new File(['<script></script>'], 'a.png', { type: 'image/png' })
const errorOf = async (rules, a) => (await new Validate({ a: rules }).errors({ a }))?.a

test.each(readdirSync(data))('image reads the size of %s, and refuses its first bytes alone', async (name) => {
  expect(await errorOf('image|image:3,2|fileMime:image/*', new File([bytesOf(name)], 'x'))).toBeUndefined()
  expect(await errorOf('image:2,3', new File([bytesOf(name)], 'x'))).toBe('a must be an image of 2 by 3 pixels')
  expect(await errorOf('image', new File([bytesOf(name).subarray(0, 9)], 'x'))).toBe('a must be an image')
})

test('size, extension and type', async () => {
  expect(
    await errorOf(`file|fileSize:${png.size}|fileSize:1KB|fileExt:jpg,png|fileMime:image/png|image:3,2,png|min:9`, png),
  ).toBeUndefined()
  for (const rules of [
    `fileSize:${png.size - 1}`,
    'fileExt:ng',
    'fileMime:image/gif',
    'image:3,2,jpg',
    'file|max:9',
    'max:9999',
  ]) {
    expect(await errorOf(rules, png), rules).toBeDefined()
  }
})

test("the content outweighs the client's claim", async () => {
  const claims = (type, content = 'x') => new File([content], 'x', { type })
  expect([await errorOf('image', fake), await errorOf('fileMime:image/png', fake)]).not.toContain(undefined)
  expect(await errorOf('fileMime:image/*', claims('image/svg+xml'))).toBeDefined()
  expect(await errorOf('fileMime:application/pdf', claims('application/pdf'))).toBeDefined()
  expect(
    await errorOf('fileMime:application/pdf,text/csv', [claims('', '%PDF-1.7'), claims('text/csv')]),
  ).toBeUndefined()
})

test('each file of a list is checked, and JSON cannot pose as a file', async () => {
  expect([await errorOf('image|max:2', [png, png]), await errorOf('image', [])]).toEqual([undefined, undefined])
  expect([
    await errorOf('image', [png, fake]),
    await errorOf('image|max:1', [png, png]),
    await errorOf('require|image', []),
  ]).not.toContain(undefined)
  const posing = { name: 'a.png', size: 1, type: 'image/png', path: '/etc/hosts', stream: 'x' }
  for (const rules of ['file', 'fileExt:png', 'fileSize:9', 'fileMime:image/png', 'image']) {
    expect([await errorOf(rules, posing), await errorOf(rules, 'a.png')]).not.toContain(undefined)
  }
})
