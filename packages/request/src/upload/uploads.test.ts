import { createHash, randomBytes } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { needs } from '../../../../test/support/needs.js'
import { connect, gate, head, MB, multipart, scratchDir, serveInput } from '../fixtures/helpers.js'

const content = randomBytes(MB)
const PHOTO = multipart(['photo', content, 'me.JPG', 'image/jpeg'])
const PHOTO_HEAD = head({ ...PHOTO.headers, 'content-length': PHOTO.body.length })
const isIntact = (path) => readFileSync(path).equals(content)
const modeOf = (path) => statSync(path).mode & 0o777
const otherDevice = needs(
  'a second file system at /dev/shm',
  existsSync('/dev/shm') && statSync('/dev/shm').dev !== statSync(tmpdir()).dev && '/dev/shm',
)

describe.each(hosts)('uploads on $name', (host) => {
  async function withPhoto(use) {
    const { ask, emptied } = await serveInput(host)
    const answer = await ask((input) => use(input.file('photo')), '/', PHOTO)
    await emptied()
    return answer
  }

  test('a file is private, and gives its bytes and hashes', async () => {
    const digest = (algorithm) => createHash(algorithm).update(content).digest('hex')
    const seen = await withPhoto(async (file) => [
      { ...file },
      modeOf(file.path),
      (await file.buffer()).equals(content),
      await file.hash(),
      await file.hash('sha256'),
    ])
    const facts = { field: 'photo', name: 'me.JPG', extension: 'jpg', type: 'image/jpeg', size: MB }
    expect(seen).toEqual([facts, 0o600, true, digest('sha1'), digest('sha256')])
  })

  test.each([false, true])('a large upload is whole, also for another listener (%j)', async (tapped) => {
    const chunks = []
    const tap = (ctx, next) => {
      if (tapped) ctx.req.on('data', (chunk) => chunks.push(chunk))
      return next()
    }
    const { ask } = await serveInput(host, {}, { before: [tap] })
    const large = Buffer.alloc(12 * MB, '\r\n--Xy')
    const sent = multipart(['f', large, 'f'], ['text', 'x'.repeat(MB)], ['g', content, 'g'])
    const question = async (input) => [input.post('text'), ...(await Promise.all(input.files().map((f) => f.buffer())))]
    const [text, first, second] = await ask(question, '/', sent)
    expect([text === 'x'.repeat(MB), first.equals(large), second.equals(content)]).toEqual([true, true, true])
    expect(Buffer.concat(chunks).equals(sent.body)).toBe(tapped)
  })

  test('the temp folder ends empty after a success, a throw, a 404 and an abort; a moved file survives', async () => {
    const kept = scratchDir()
    async function handler(ctx) {
      if (ctx.path === '/throws') throw new Error('handler failed')
      if (ctx.path === '/moves') ctx.body = await ctx.input.file('photo').move(kept)
      if (ctx.path === '/works') ctx.body = 'ok'
    }
    const { url, request, tempFiles, emptied } = await serveInput(host, {}, { handler })
    const replies = await Promise.all(['/moves', '/works', '/throws', '/none'].map((path) => request(path, PHOTO)))
    expect(replies.map((reply) => reply.status)).toEqual([200, 200, 500, 404])
    await emptied()

    const line = await connect(url)
    await line.write(PHOTO_HEAD)
    await line.write(PHOTO.body.subarray(0, MB / 2))
    await expect.poll(tempFiles).toHaveLength(1)
    line.socket.destroy()
    await emptied()
    expect(isIntact(replies[0].text)).toBe(true)
  })

  test('a response can stream an upload long after the handler has returned', async () => {
    const resume = gate()
    function handler(ctx) {
      async function* body() {
        yield 'start'
        await resume.opened
        yield await ctx.input.file('photo').hash()
      }
      ctx.body = Readable.from(body())
    }
    const { url, emptied } = await serveInput(host, {}, { handler })
    const reply = await fetch(url, { method: 'POST', ...PHOTO })
    await sleep(200)
    resume.open()
    expect(await reply.text()).toBe(`start${createHash('sha1').update(content).digest('hex')}`)
    await emptied()
  })

  test('a handler that outlives its client can still move one file, and the other is removed', async () => {
    const [kept, started, moved] = [scratchDir(), gate(), gate()]
    async function handler(ctx) {
      started.open()
      await new Promise((resolve) => ctx.req.socket.on('close', resolve))
      await sleep(300)
      moved.open(await ctx.input.file('a').move(kept).catch(String))
      ctx.body = 'late'
    }
    const { url, emptied } = await serveInput(host, {}, { handler })
    const { headers, body } = multipart(['a', content, 'a'], ['b', 'x', 'b'])
    const line = await connect(url)
    await line.write(Buffer.concat([Buffer.from(head({ ...headers, 'content-length': body.length })), body]))
    await started.opened
    line.socket.destroy()
    expect(isIntact(await moved.opened)).toBe(true)
    await emptied()
  })

  test('an upload behind another request on a dropped connection is removed', async () => {
    const [uploaded, release] = [gate(), gate()]
    async function handler(ctx) {
      if (ctx.method === 'GET') await release.opened
      else uploaded.open()
      ctx.body = 'ok'
    }
    const { url, emptied } = await serveInput(host, {}, { handler })
    const line = await connect(url)
    await line.write(Buffer.concat([Buffer.from(head({}, 'GET /') + PHOTO_HEAD), PHOTO.body]))
    await uploaded.opened
    line.socket.resetAndDestroy()
    await emptied()
    release.open()
  })

  test('work that is not awaited finishes before the clean-up; later work fails clearly', async () => {
    const kept = scratchDir()
    const [moving] = await withPhoto((file) => [file.move(kept), file.hash()])
    expect(isIntact(await moving)).toBe(true)
    const late = await withPhoto((file) => file)
    await expect(late.move(kept)).rejects.toMatchObject({ code: 'E_UPLOAD_GONE' })
    await expect(late.buffer()).rejects.toMatchObject({ code: 'E_UPLOAD_GONE' })
  })

  test('move makes the folder, picks a name, and can be repeated', async () => {
    const kept = scratchDir()
    await withPhoto(async (file) => {
      const first = await file.move(join(kept, 'a/b'))
      expect([basename(first), modeOf(first)]).toEqual([expect.stringMatching(/^[\da-f]{32}\.jpg$/), 0o644])
      const second = await file.move(kept, file.name, { mode: 0o640 })
      expect([second, file.path, modeOf(second)]).toEqual([join(kept, 'me.JPG'), second, 0o640])
      expect(existsSync(first)).toBe(false)
      await file.move(kept, file.name, { overwrite: true })
    })
    expect(isIntact(join(kept, 'me.JPG'))).toBe(true)
  })

  test('move never leaves its folder', async () => {
    const kept = scratchDir()
    await withPhoto(async (file) => {
      for (const name of ['../x', '..', '', join(kept, 'x'), 'a\\..\\x', 'a\0b', '中'.repeat(90)]) {
        const moving = file.move(join(kept, 'inner'), name)
        await expect(moving).rejects.toMatchObject({ code: 'E_UNSAFE_FILE_NAME', status: 400 })
      }
    })
    expect(readdirSync(kept)).toEqual([])
  })

  test.for([
    ['one device', tmpdir()],
    ['two devices', otherDevice],
  ])('on %s, move overwrites only when asked, and follows no link', async ([, parent], { skip }) => {
    skip(!parent)
    const kept = scratchDir(parent)
    writeFileSync(join(kept, 'old'), 'old')
    symlinkSync(join(kept, 'old'), join(kept, 'link'))
    symlinkSync(join(kept, 'nowhere'), join(kept, 'dangling'))
    await withPhoto(async (file) => {
      for (const name of ['old', 'link', 'dangling']) {
        await expect(file.move(kept, name)).rejects.toMatchObject({ code: 'E_FILE_EXISTS', status: 409 })
      }
      await file.move(kept, 'link', { overwrite: true })
    })
    await withPhoto((file) => file.move(kept, 'new'))
    expect(readdirSync(kept).sort()).toEqual(['dangling', 'link', 'new', 'old'])
    expect(readFileSync(join(kept, 'old'), 'utf8')).toBe('old')
    expect(['link', 'new'].map((name) => isIntact(join(kept, name)))).toEqual([true, true])
  })

  test('a missing temp folder is made, and an unusable one is named', async () => {
    const dir = scratchDir()
    expect(await (await serveInput(host, { tempDir: join(dir, 'a/b') })).post(PHOTO)).toEqual({})
    writeFileSync(join(dir, 'file'), '')
    const { post } = await serveInput(host, { tempDir: join(dir, 'file') })
    await expect(post(PHOTO)).rejects.toMatchObject({ code: 'E_UPLOAD_STORAGE', reply: { status: 500 } })
  })
})
