// Body parsing beside @koa/bodyparser. Each has a server process of its own; both are loaded at once, and compared by
// requests per CPU second. The median round counts.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { bodyParser } from '@koa/bodyparser'
import Koa from 'koa'
import { request } from 'onionkit/request'

const ROUNDS = 3
const ROUND_MS = 1500
const CONNECTIONS = 8

const PARSERS = { ours: () => request(), peer: () => bodyParser({ formLimit: '1mb' }) }
const JSON_TYPE = { 'content-type': 'application/json' }
const FORM_TYPE = { 'content-type': 'application/x-www-form-urlencoded' }

const row = (id) => ({
  id: String(id),
  name: `Ann Lee ${id}`,
  email: `ann${id}@example.test`,
  city: '上海',
  role: 'editor',
})
const rows = (count) => JSON.stringify({ rows: Array.from({ length: count }, (_, id) => row(id)) })
const bracketed = (id) => Object.entries(row(id)).map(([key, value]) => [`rows[${id}][${key}]`, value])
const formOf = (fields) => String(new URLSearchParams(fields))

const CASES = [
  ['no body', {}, undefined],
  ['JSON, 5 fields', JSON_TYPE, JSON.stringify(row(1))],
  ['JSON, 1,000 rows', JSON_TYPE, rows(1000)],
  ['gzipped JSON, 100 rows', { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipSync(rows(100))],
  ['form, 5 fields', FORM_TYPE, formOf(row(1))],
  ['form, 100 nested fields', FORM_TYPE, formOf(Array.from({ length: 20 }, (_, id) => bracketed(id)).flat())],
]

function serve(name) {
  const app = new Koa().use(PARSERS[name]()).use((ctx) => {
    ctx.body = ctx.url === '/echo' ? { body: ctx.request.body } : 'ok'
  })
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('message', () => process.send(process.cpuUsage()))
  process.on('disconnect', () => process.exit())
}

async function start(name) {
  const child = fork(import.meta.filename, [name])
  const [port] = await once(child, 'message')
  const agent = new http.Agent({ keepAlive: true })
  async function send(path, headers, body) {
    const options = { host: '127.0.0.1', port, path, agent, headers, method: body ? 'POST' : 'GET' }
    const [response] = await once(http.request(options).end(body), 'response')
    assert.equal(response.statusCode, 200)
    return text(response)
  }
  async function cpuSeconds() {
    child.send('cpu')
    const [{ user, system }] = await once(child, 'message')
    return (user + system) / 1e6
  }
  return { child, send, cpuSeconds }
}

async function perCpuSecond({ send, cpuSeconds }, headers, body) {
  const before = await cpuSeconds()
  const end = performance.now() + ROUND_MS
  let count = 0
  async function load() {
    for (; performance.now() < end; count++) await send('/', headers, body)
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, load))
  return count / ((await cpuSeconds()) - before)
}

async function compare() {
  const servers = await Promise.all(['ours', 'peer'].map(start))
  for (const [title, headers, body] of CASES) {
    const [ourEcho, peerEcho] = await Promise.all(servers.map(({ send }) => send('/echo', headers, body)))
    assert.equal(ourEcho, peerEcho)
    const round = () => Promise.all(servers.map((server) => perCpuSecond(server, headers, body)))
    await round()
    const results = []
    while (results.length < ROUNDS) results.push(await round())
    const [ours, peer] = results.sort((a, b) => a[0] / a[1] - b[0] / b[1])[ROUNDS >> 1]
    const figures = `${Math.round(ours)} against ${Math.round(peer)} requests per CPU second`
    console.log(`${title.padEnd(26)} ${(ours / peer).toFixed(2)} times @koa/bodyparser (${figures})`)
  }
  for (const { child } of servers) child.disconnect()
}

if (process.argv[2] in PARSERS) serve(process.argv[2])
else await compare()
