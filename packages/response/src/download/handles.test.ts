import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createReadStream, existsSync, readdirSync, readlinkSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { ask, folderWith, serve } from '../fixtures/helpers.js'
import { download } from '../index.js'

const DESCRIPTORS = '/proc/self/fd'
// Node closes a forgotten handle when it collects it, so the wait has to be short for a leak to show.
const SOON = { timeout: 3000 }

function handlesOn(path) {
  return readdirSync(DESCRIPTORS).filter((name) => {
    try {
      return readlinkSync(join(DESCRIPTORS, name)) === path
    } catch {
      return false
    }
  }).length
}

/** Larger than the socket's buffers, and sparse. */
function largeFile() {
  const path = join(folderWith({ large: '' }), 'large')
  truncateSync(path, 256 * 2 ** 20)
  return path
}

describe.skipIf(!existsSync(DESCRIPTORS)).each(hosts)('$name', (host) => {
  it.each([
    [200, { method: 'HEAD' }],
    [304, { headers: { 'if-none-match': '*' } }],
    [412, { headers: { 'if-match': '"other"' } }],
    [416, { headers: { range: 'bytes=999999999-' } }],
  ])('has closed the file by the time it answers %i to %j', async (status, options) => {
    const path = largeFile()
    expect((await ask(host, () => download(path), options)).status).toBe(status)
    expect(handlesOn(path)).toBe(0)
  })

  it.each([{ method: 'HEAD' }, { headers: { 'if-none-match': '"v1"' } }])(
    'closes a stream that %j leaves unread',
    async (options) => {
      const stream = createReadStream(largeFile())
      await ask(host, () => download(stream).eTag('v1'), options)
      await expect.poll(() => stream.closed).toBe(true)
    },
  )

  it('closes the file after a part, and after errors on the way out', async () => {
    const path = largeFile()
    async function failAfter(ctx, next) {
      await next()
      if (ctx.path === '/throw') throw new Error('late')
    }
    const app = await serve(host, (ctx) => download(path).cookie('a', 1, { signed: ctx.path === '/keyless' }), [
      failAfter,
    ])
    const status = async (to) => (await app.request(to, { headers: { range: 'bytes=0-9' } })).status
    expect([await status('/'), await status('/throw'), await status('/keyless')]).toEqual([206, 500, 500])
    await expect.poll(() => handlesOn(path), SOON).toBe(0)
  })

  it('closes the file when the client leaves midway', async () => {
    const path = largeFile()
    const app = await serve(host, () => download(path))
    const reply = await fetch(app.url)
    expect(handlesOn(path)).toBe(1)
    await reply.body.cancel()
    await expect.poll(() => handlesOn(path), SOON).toBe(0)
  })

  it('closes the file when the client has left before it was opened', async () => {
    const path = largeFile()
    const leaving = new AbortController()
    let sent = false
    const app = await serve(host, async (ctx) => {
      leaving.abort()
      await once(ctx.req.socket, 'close')
      await download(path).send(ctx)
      sent = true
    })
    await expect(app.request('/', { signal: leaving.signal })).rejects.toThrow()
    await expect.poll(() => sent).toBe(true)
    await expect.poll(() => handlesOn(path), SOON).toBe(0)
  })

  it('breaks off when the file shrinks', async () => {
    const path = largeFile()
    const app = await serve(host, () => download(path))
    const reply = await fetch(app.url)
    truncateSync(path, 0)
    await expect(reply.arrayBuffer()).rejects.toThrow()
    await expect.poll(() => app.errors.map((error) => error.code)).toContain('E_FILE_CHANGED')
  })

  it('does not wait on a named pipe', async () => {
    const path = join(folderWith({}), 'pipe')
    execFileSync('mkfifo', [path])
    expect([(await ask(host, () => download(path))).status, handlesOn(path)]).toEqual([404, 0])
  })
})
