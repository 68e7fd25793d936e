// How much memory a server gains while it streams 1 GB to a client that reads slower than the handler writes.
// Each case has a server process of its own. Exits with 1 if an adapter case gains 50 MB or more.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import compression from 'compression'
import express from 'express'
import Koa from 'koa'
import { requestCache } from 'onionkit/cache'
import { fromExpress, toExpress } from 'onionkit/express'

const MB = 2 ** 20
const [SIZE, WARM_UP, LIMIT] = [1024 * MB, MB, 50 * MB]
const CHUNK = 64 * 1024

/** Each chunk is new memory, so that chunks which pile up anywhere show. */
function* chunks(size) {
  for (let sent = 0; sent < size; sent += CHUNK) yield Buffer.alloc(CHUNK, 1)
}

function handler(req, res) {
  Readable.from(chunks(Number(req.query.size)), { objectMode: false }).pipe(res.type('text'))
}

const pass = (_ctx, next) => next()
const cases = {
  'Express alone': () => express().use(handler),
  toExpress: () => express().use(toExpress(pass), handler),
  'toExpress with the cache': () => express().use(toExpress(requestCache({ ttl: 60 })), handler),
  'compression, then toExpress': () => express().use(compression({ level: 0 }), toExpress(pass), handler),
  'toExpress, then compression': () => express().use(toExpress(pass), compression({ level: 0 }), handler),
  fromExpress: () => new Koa().use(fromExpress(handler)).callback(),
}

function serve(name) {
  const server = http.createServer(cases[name]()).listen(0, '127.0.0.1', () => process.send(server.address().port))
  let peak = 0
  setInterval(() => {
    peak = Math.max(peak, process.memoryUsage.rss())
  }, 5)
  process.on('disconnect', () => process.exit())
  process.on('message', () => {
    process.send({ now: process.memoryUsage.rss(), peak })
    peak = 0
  })
}

/** Reads nothing for `stall` ms, then rests for 4 ms after each megabyte. */
async function download(port, size, stall) {
  const options = { host: '127.0.0.1', port, path: `/?size=${size}`, headers: { 'accept-encoding': 'gzip' } }
  const [response] = await once(http.get(options), 'response')
  await sleep(stall)
  let received = 0
  for await (const { length } of response) {
    if (Math.floor((received + length) / MB) > Math.floor(received / MB)) await sleep(4)
    received += length
  }
  if (received < size) throw new Error(`Got ${received} of ${size} bytes`)
}

async function measure(name) {
  const child = fork(fileURLToPath(import.meta.url), [name])
  const reply = async () => (await once(child, 'message'))[0]
  const memory = () => child.send('memory') && reply()
  try {
    const port = await reply()
    await download(port, WARM_UP, 0)
    const before = await memory()
    await download(port, SIZE, 2000)
    return (await memory()).peak - before.now
  } finally {
    child.disconnect()
  }
}

if (process.send) serve(process.argv[2])
else {
  console.log('Peak resident memory gained while streaming 1 GB to a slow client')
  for (const name of Object.keys(cases)) {
    const gained = await measure(name)
    const over = name !== 'Express alone' && gained >= LIMIT
    console.log(
      `${name.padEnd(30)}${(gained / MB).toFixed(1).padStart(7)} MB${over ? '  over the limit of 50 MB' : ''}`,
    )
    if (over) process.exitCode = 1
  }
}
