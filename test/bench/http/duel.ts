// Compares two servers in a way that holds on a noisy machine: both are pinned to one core and loaded at once from
// another, so that whatever slows one slows the other, and the measure is requests per second of their own CPU time.
import assert from 'node:assert/strict'
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { visitor } from '../../support/client.js'

const WARM_UP_SECONDS = 4
const ROUND_SECONDS = 4
const ROUNDS = 3
const [SERVER_CORE, LOAD_CORE] = ['0', '1']
const HEADERS = { origin: 'https://app.test', 'accept-language': 'zh-CN,zh;q=0.9,en;q=0.8', accept: 'text/html' }

async function start(name) {
  const script = fileURLToPath(new URL('server.ts', import.meta.url))
  const child = spawn('taskset', ['-c', SERVER_CORE, process.execPath, ...process.execArgv, script, name], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, NODE_ENV: 'production' },
  })
  const [{ port, loggedIn, cached }] = await once(child, 'message')
  const url = `http://127.0.0.1:${port}`
  const ask = async () => {
    child.send('usage')
    return (await once(child, 'message'))[0]
  }

  const { request, cookies } = visitor(url)
  if (loggedIn) {
    assert.notEqual((await request('/page')).status, 200, `${name} lets a guest in`)
    await request('/enter', { headers: HEADERS })
  }
  const page = await request('/page', { headers: HEADERS })
  assert.equal(page.status, 200, name)
  assert.ok(Math.abs(page.bytes.length - 4096) < 256, `${name} sent ${page.bytes.length} bytes`)
  if (loggedIn) {
    assert.match(page.text, /你好 ann<input value="[^"]{20,}">/, name)
    assert.equal(page.headers['access-control-allow-origin'], HEADERS.origin, name)
  }
  const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
  const flags = Object.entries({ ...HEADERS, ...(cookie && { cookie }) }).flatMap((pair) => ['-H', pair.join(': ')])

  async function load(seconds) {
    const before = await ask()
    const args = ['-c', LOAD_CORE, 'wrk', '-t1', '-c16', `-d${seconds}s`, ...flags, `${url}/page`]
    const { stdout } = await promisify(execFile)('taskset', args)
    const after = await ask()
    assert.doesNotMatch(stdout, /Non-2xx/, `${name}: ${stdout}`)
    if (cached) assert.equal(after.runs, before.runs, `${name} ran its handler under load`)
    return Number(/(\d+) requests in/.exec(stdout)[1]) / (after.cpuSeconds - before.cpuSeconds)
  }
  return { load, stop: () => child.disconnect() }
}

/** The median round, and the lowest and highest ratio, of `ours` against `other`. */
export async function duel(ours, other) {
  const servers = await Promise.all([ours, other].map(start))
  const round = (seconds) => Promise.all(servers.map(({ load }) => load(seconds)))
  await round(WARM_UP_SECONDS)
  const rounds = []
  while (rounds.length < ROUNDS) rounds.push(await round(ROUND_SECONDS))
  for (const { stop } of servers) stop()
  const ratios = rounds.sort((a, b) => a[0] / a[1] - b[0] / b[1]).map(([a, b]) => a / b)
  return { rates: rounds[ROUNDS >> 1], ratio: ratios[ROUNDS >> 1], low: ratios[0], high: ratios.at(-1) }
}
