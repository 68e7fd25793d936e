import assert from 'node:assert/strict'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { multipart } from './user.js'

const PIECES = [
  '%',
  '%ff',
  '=',
  ';',
  ',',
  '"',
  '\\',
  '[',
  ']',
  '{',
  '..',
  '/',
  '*',
  '-1',
  '9'.repeat(30),
  'q=',
  '\xe9',
  'a',
]
const HEADERS = ['Cookie', 'Accept', 'Accept-Language', 'Cache-Control', 'Range', 'If-None-Match', 'If-Modified-Since']
const MORE_HEADERS = ['Origin', 'think-lang', 'Content-Encoding', 'X-CSRF-Token', 'X-Forwarded-Host', 'Bad Name']
const TYPES = ['application/json', 'application/x-www-form-urlencoded', 'multipart/form-data; boundary=B', 'a/b;=']

function head(start, headers) {
  const lines = Object.entries({ host: 'shop.test', connection: 'close', ...headers }).map((pair) => pair.join(': '))
  return `${start} HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n`
}

function connect(world, text) {
  const socket = net.connect(world.anInstance().port, '127.0.0.1').on('error', () => {})
  socket.write(text, 'latin1')
  return socket
}

/** Sends nonsense in the path, the headers, the cookies or the body. Any answer will do but a server error. */
export async function malformed(world) {
  const { pick, below } = world
  const junk = () => Array.from({ length: below(8) + 1 }, () => pick(PIECES)).join('')
  const headers = { [pick([...HEADERS, ...MORE_HEADERS])]: junk() }
  if (below(3) === 0) headers.Cookie = `koa.sess=${junk()}; koa.sess.sig=${junk()}; think_lang=${junk()}`
  const body = pick([junk(), junk().repeat(2000), multipart(junk()).body.slice(0, below(90)), `a${'[a]'.repeat(99)}=1`])
  const text = below(2)
    ? head(`GET ${pick(['/me', '/open/page?n=1', '/open/file', `/${junk()}`, `/open/page?${junk()}`])}`, headers)
    : head('POST /open/echo', { ...headers, 'content-type': pick(TYPES), 'content-length': body.length }) + body

  const excused = world.begin()
  const socket = connect(world, text)
  const reply = await new Promise((resolve) => socket.once('data', resolve).once('close', () => resolve('nothing')))
  socket.destroy()
  assert.ok(/^HTTP\/1\.1 [234]/.test(reply) || excused(), `${JSON.stringify(text.slice(0, 400))} gave ${reply}`)
}

/** Leaves in the middle of an upload, a stream, a download or a cache fill. */
export async function abandoned(world) {
  const { pick, below } = world
  const { headers, body } = multipart('x'.repeat(90_000))
  const text = pick([
    head('POST /open/echo', { ...headers, 'content-length': body.length }) + body.slice(0, below(body.length)),
    head(`GET /open/stream?n=${below(50)}`, {}),
    head('GET /open/file', {}),
    head(`GET /open/page?n=${below(1e9)}`, {}),
  ])
  world.begin()
  const socket = connect(world, text)
  await sleep(below(8) + 1)
  socket.destroy()
}
