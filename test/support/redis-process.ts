import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { freePort, outputMatching } from './processes.js'

/** Starts a Redis on a free loopback port. Given a `dir`, its data survives `stop('SIGTERM')`. */
export async function startRedis({ dir } = {}) {
  const port = await freePort()
  const keeping = dir ? ['--dir', dir, '--save', '86400 1'] : ['--save', '']
  let child
  async function start() {
    child = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--appendonly', 'no', ...keeping])
    await outputMatching(child, /Ready to accept connections/)
  }
  async function stop(signal = 'SIGKILL') {
    if (child.kill(signal)) await once(child, 'exit')
  }
  await start()
  return {
    url: `redis://127.0.0.1:${port}`,
    start,
    stop,
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
  }
}
