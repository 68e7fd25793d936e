import { readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Disk } from 'flydrive'
import { FSDriver } from 'flydrive/drivers/fs'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { appWith, multipart, project } from '../fixtures/support.js'

const driver = () => new FSDriver({ location: project(), visibility: 'private' })
const diskOf = async (config) =>
  (await appWith({ config: { filesystem: { disks: { local: config } } } })).make('filesystem')

describe.each([
  ['a local disk', { root: 'files' }],
  ["a disk on the user's flydrive driver", { driver }],
])('%s', (_, config) => {
  test('keeps files under exactly the names given', async () => {
    const disk = await diskOf(config)
    const names = ['.hidden', 'a  b (1) 100%.txt', '文档/发票 2024.pdf', '文档/深/😀']
    for (const name of names) await disk.put(name, name)
    expect(await Promise.all(names.map((name) => disk.get(name)))).toEqual(names)
    expect((await disk.list('', { recursive: true })).map(({ path }) => path)).toEqual(names)
    expect(await disk.list('/文档/')).toEqual([
      { path: '文档/发票 2024.pdf', type: 'file' },
      { path: '文档/深', type: 'folder' },
    ])
    expect(await disk.getMetaData(names[2])).toMatchObject({ contentType: 'application/pdf' })
    expect(() => new Disk(driver()).file('发票')).toThrow('unallowed characters')
  })

  test('copies, moves and deletes', async () => {
    const disk = await diskOf(config)
    await disk.put('a', Readable.from(['one', 'two']))
    await disk.put('empty', '')
    await disk.copy('a', '副本/b')
    await disk.move('a', 'c/d')
    await disk.move('c/d', './c//d')
    expect([await disk.exists('a'), await disk.exists('c'), await disk.exists('c/d/e')]).toEqual([false, false, false])
    expect([await disk.get('c/d'), await disk.getBytes('empty')]).toEqual(['onetwo', Buffer.alloc(0)])
    await disk.delete('c/d')
    await disk.deleteAll('副本')
    await expect(disk.getStream('副本/b')).rejects.toMatchObject({ code: 'E_FILE_NOT_FOUND', status: 404 })
    await expect(disk.deleteAll('')).rejects.toThrow('names no file')
    await disk.deleteAll('/')
    expect(await disk.list()).toEqual([])
  })

  test.each(['../out', 'a/../../out', '..\\out', 'a/.. /out', 'a\0b', '', '长'.repeat(90)])(
    'refuses the path %j',
    async (path) => {
      const disk = await diskOf(config)
      await disk.put('a', 'x')
      for (const call of [
        () => disk.put(path, 'x'),
        () => disk.get(path),
        () => disk.move('a', path),
        () => disk.delete(path),
      ]) {
        await expect(call()).rejects.toMatchObject({ code: 'E_UNSAFE_PATH', status: 400 })
      }
    },
  )
})

test('a link does not lead off a local disk', async () => {
  const app = await appWith({}, { 'outside/secret': 'secret', 'runtime/storage/a': 'a' })
  const [disk, outside] = [app.make('filesystem'), join(app.paths.root, 'outside')]
  symlinkSync(outside, disk.path('link'))
  symlinkSync(join(outside, 'new'), disk.path('dangling'))
  const calls = [
    disk.get('link/secret'),
    disk.put('link/x/y', ''),
    disk.put('dangling', ''),
    disk.list('link'),
    disk.copy('a', 'link/a'),
  ]
  expect((await Promise.allSettled(calls)).map(({ reason }) => reason?.code)).toEqual(Array(5).fill('E_UNSAFE_PATH'))
  expect(await disk.list('', { recursive: true })).toEqual([{ path: 'a', type: 'file' }])
  expect(readdirSync(outside)).toEqual(['secret'])
})

test('a stream that fails leaves the old file, and nothing else', async () => {
  const disk = await diskOf({ root: 'files' })
  await disk.put('a', 'old')
  async function* broken() {
    yield 'half'
    throw new Error('broken')
  }
  await expect(disk.put('a', Readable.from(broken()))).rejects.toThrow('broken')
  await expect(disk.put('a', new Readable().destroy(new Error('early')))).rejects.toThrow('early')
  expect([await disk.get('a'), readdirSync(disk.path())]).toEqual(['old', ['a']])
})

test('reading makes no folder, and only a disk with a url has addresses', async () => {
  const app = await appWith()
  const disk = app.make('filesystem')
  expect([await disk.list(), await disk.exists('a'), readdirSync(app.paths.root)]).toEqual([[], false, []])
  expect(await disk.disk('public').url('图/a#b.png')).toBe('/storage/%E5%9B%BE/a%23b.png')
  await expect(disk.url('a')).rejects.toThrow('The disk "local" has no "url"')
  expect(() => disk.disk('s3')).toThrow('It has: local, public.')
})

test.each(hosts)('stores uploads on $name', async (host) => {
  const app = await appWith()
  const disk = app.make('filesystem').disk('public')
  const { request } = await host.serve({
    use: [app.middleware()],
    async handler(ctx) {
      const file = app.make('request').file('photo')
      ctx.body = [
        await disk.putFile('头像', file),
        await disk.putFile('', file, 'md5'),
        await disk.putFileAs('/a/', file, file.name),
      ]
    },
  })
  const paths = (await request('/', await multipart({ photo: new File(['abc'], '照片.JPG') }))).json()
  expect(paths).toEqual([
    expect.stringMatching(/^头像\/\d{8}\/[\da-f]{32}\.jpg$/),
    '90/0150983cd24fb0d6963f7d28e17f72.jpg',
    'a/照片.JPG',
  ])
  for (const path of paths) expect(readFileSync(join(app.paths.root, 'public/storage', path), 'utf8')).toBe('abc')
  expect(await request('/', { form: {} })).toMatchObject({ status: 400, text: 'No file was uploaded.' })
})
