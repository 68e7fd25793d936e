import { spawn } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { inflateSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { visitor } from '../support/client.js'
import { outputMatching, root } from '../support/processes.js'
import { run } from '../support/run.js'
import { pack, projectWith } from './project.js'

const example = join(root, 'examples/captcha')

const SERVER = `
import Koa from 'koa'
import { createApp } from 'onionkit/app'
import { Route, Validate } from 'onionkit/facades'

const config = { session: { keys: ['a long secret'] }, lang: { allow: ['en', 'zh-cn'] }, ...JSON.parse(process.argv[2]) }
const app = await createApp({ config })
Route.post('comments', () => Validate.request({ captcha: 'captcha' }))
const server = new Koa().use(app.middleware()).listen(0, '127.0.0.1', () => console.log('port', server.address().port))
`

async function serve(dir, config = {}) {
  const child = spawn(process.execPath, ['server.js', JSON.stringify(config)], { cwd: dir })
  onTestFinished(() => void child.kill('SIGKILL'))
  return `http://127.0.0.1:${(await outputMatching(child, /port \D*(\d+)/))[1]}`
}

/** Reads an image of Ls and Ts by its pixels alone: a T has more ink in its upper half, and an L in its lower. */
function read(png) {
  const width = png.readUInt32BE(16)
  const data = png.indexOf('IDAT')
  const rows = inflateSync(png.subarray(data + 4, data + 4 + png.readUInt32BE(data - 4)))
  const cells = Array.from({ length: (width - 20) / 36 }, () => [])
  for (const [at, shade] of rows.entries()) {
    const x = (at % (width + 1)) - 1
    if (x >= 0 && shade < 128) cells[Math.floor((x - 10) / 36)]?.push(Math.floor(at / (width + 1)))
  }
  const isTopHeavy = (ys) => ys.reduce((sum, y) => sum + y) / ys.length < (ys[0] + ys.at(-1)) / 2
  return cells.map((ys) => (isTopHeavy(ys) ? 'T' : 'L')).join('')
}

async function look(origin, cookies = new Map()) {
  const image = await visitor(origin, cookies).request('/captcha')
  // Each post starts from the cookies as they were, as a replay would.
  const post = (json, headers = {}) => visitor(origin, new Map(cookies)).request('/comments', { json, headers })
  return { image, cookies, post, answer: read(image.bytes), tries: async (captcha) => (await post({ captcha })).status }
}

test('the types of the example hold', async () => {
  expect(await run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', example])).toBe('')
})

test('the captcha is installed, discovered and published, and each can be answered once', {
  timeout: 600_000,
}, async () => {
  const dir = await projectWith(await pack(root), await pack(example), 'koa')
  const onionkit = (command) => run(join(dir, 'node_modules/.bin/onionkit'), [command], { cwd: dir })
  writeFileSync(join(dir, 'server.js'), SERVER)
  expect((await visitor(await serve(dir)).request('/captcha')).status).toBe(404)

  expect(await onionkit('service:discover')).toBe('Discovered onionkit-captcha\n')
  const usual = await look(await serve(dir))
  expect(usual.image.headers).toMatchObject({
    'content-type': 'image/png',
    'cache-control': expect.stringContaining('no-store'),
  })
  expect((await usual.post({})).json().errors).toEqual({ captcha: 'The code is wrong or has expired' })
  expect((await usual.post({}, { 'accept-language': 'zh-CN' })).json().message).toBe('验证码错误或已过期')

  expect(await onionkit('vendor:publish')).toContain('captcha.js (onionkit-captcha)')
  const file = join(dir, 'config/captcha.js')
  const readable = readFileSync(file, 'utf8')
    .replace(/characters: '\w+'/, "characters: 'LT'")
    .replace('length: 5', 'length: 10')
    .replace('noise: true', 'noise: false')
  writeFileSync(file, readable)
  const origin = await serve(dir)

  const right = await look(origin)
  expect(right.answer).toHaveLength(10)
  expect(right.image.bytes.toString('latin1') + JSON.stringify(right.image.headers)).not.toContain(right.answer)
  expect([...right.cookies]).toEqual([['captcha_id', expect.stringMatching(/^[\da-f-]{36}$/)]])
  expect((await visitor(origin).request('/comments', { json: { captcha: right.answer } })).status).toBe(422)
  expect([await right.tries(` ${right.answer.toLowerCase()}\n`), await right.tries(right.answer)]).toEqual([200, 422])

  for (const wrong of [() => 'WRONG', () => undefined, () => '', (answer) => [answer]]) {
    const { answer, tries } = await look(origin)
    expect([await tries(wrong(answer)), await tries(answer)]).toEqual([422, 422])
  }

  const raced = await look(origin)
  const statuses = await Promise.all(Array.from({ length: 20 }, () => raced.tries(raced.answer)))
  expect(statuses.toSorted()).toEqual([200, ...Array(19).fill(422)])

  const old = await look(origin)
  const renewed = await look(origin, new Map(old.cookies))
  const fullWidth = renewed.answer.replaceAll('L', 'ｌ').replaceAll('T', 'Ｔ')
  expect([await old.tries(old.answer), await renewed.tries(fullWidth)]).toEqual([422, 200])

  const late = await look(await serve(dir, { 'captcha.expire': 0.2 }))
  await sleep(400)
  expect(await late.tries(late.answer)).toBe(422)

  await expect(serve(dir, { 'captcha.characters': 'O0' })).rejects.toThrow(
    '"captcha.characters" must be two or more of',
  )
})
