// How much memory one large upload adds to a server that runs in a process of its own.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import { json } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import Koa from 'koa'
import { request } from 'onionkit/request'

const MB = 1024 * 1024
const SIZE_MB = 200
const ALLOWED_MB = 50

function serve() {
  let peak = 0
  const sample = () => {
    peak = Math.max(peak, process.memoryUsage.rss())
  }
  const app = new Koa()
  app.use(async (ctx, next) => {
    const before = process.memoryUsage.rss()
    const highestBefore = process.resourceUsage().maxRSS * 1024
    peak = before
    const sampler = setInterval(sample, 2)
    await next()
    clearInterval(sampler)
    sample()
    // The kernel's high-water mark misses nothing, but it counts only once it has passed that of the start-up.
    const highest = process.resourceUsage().maxRSS * 1024
    const added = Math.max(peak, highest > highestBefore ? highest : 0) - before
    ctx.body = { before, added, hash: ctx.state.hash }
  })
  app.use(request())
  app.use(async (ctx) => {
    ctx.state.hash = await ctx.input.file('video').hash('sha256')
  })
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('disconnect', () => server.close())
}

async function upload(port, megabytes) {
  const block = randomBytes(MB)
  const hash = createHash('sha256')
  function* body() {
    yield '--bench\r\nContent-Disposition: form-data; name="video"; filename="video.mp4"\r\n\r\n'
    for (let sent = 0; sent < megabytes; sent++) {
      hash.update(block)
      yield block
    }
    yield '\r\n--bench--\r\n'
  }
  const headers = { 'content-type': 'multipart/form-data; boundary=bench' }
  const sending = http.request({ host: '127.0.0.1', port, method: 'POST', headers, agent: false })
  const [[response]] = await Promise.all([once(sending, 'response'), pipeline(body, sending)])
  const result = await json(response)
  assert.equal(result.hash, hash.digest('hex'))
  return result
}

async function measure(megabytes) {
  const server = fork(import.meta.filename, ['serve'])
  try {
    const [port] = await once(server, 'message')
    const { before, added } = await upload(port, megabytes)
    console.log(
      `${megabytes} MB, stored and hashed: ${(added / MB).toFixed(1)} MB added to ${(before / MB).toFixed(1)} MB`,
    )
    return added / MB
  } finally {
    server.disconnect()
  }
}

if (process.argv[2] === 'serve') serve()
else {
  console.log('Peak resident memory of a fresh Koa server during one upload')
  await measure(SIZE_MB / 10)
  await measure(SIZE_MB / 2)
  assert.ok((await measure(SIZE_MB)) < ALLOWED_MB, `${SIZE_MB} MB must add under ${ALLOWED_MB} MB`)
}
