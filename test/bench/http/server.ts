import { createServer } from 'node:http'
import * as express from './express-servers.js'
import * as koa from './koa-servers.js'
import { counter } from './page.js'

const name = process.argv[2]
const listener = await { ...koa.SERVERS, ...express.SERVERS }[name]()
const server = createServer(listener).listen(0, '127.0.0.1', () => {
  process.send({ port: server.address().port, loggedIn: name.includes('stack'), cached: /ca(sh|che)/.test(name) })
})

process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send({ cpuSeconds: (user + system) / 1e6, runs: counter.runs })
})
process.on('disconnect', () => process.exit())
