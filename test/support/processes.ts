import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import net from 'node:net'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { onTestFinished } from 'vitest'

export const root = fileURLToPath(new URL('../..', import.meta.url))
const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}

/** The first match in a child's output. Rejects with all of the output if the child ends first. */
export function outputMatching(child, pattern) {
  return new Promise((resolve, reject) => {
    let output = ''
    const read = (chunk) => {
      output += chunk
      const match = pattern.exec(output)
      if (match) resolve(match)
    }
    child.stdout.on('data', read)
    child.stderr.on('data', read)
    child.on('error', reject)
    child.on('close', (code) => reject(new Error(`Exited with ${code} before printing ${pattern}:\n${output}`)))
  })
}

/**
 * Runs a TypeScript file in a process that is killed when the current test ends.
 * Its imports of Onionkit reach the source, or the build with `built: true`.
 */
export function runScript(file, { args = [], env = {}, cwd = root, built = false } = {}) {
  const child = spawn(process.execPath, ['--import', tsx, file instanceof URL ? fileURLToPath(file) : file, ...args], {
    cwd,
    env: { ...process.env, ...(!built && { TSX_TSCONFIG_PATH: `${root}tsconfig.source.json` }), ...env },
  })
  onTestFinished(() => {
    child.kill('SIGKILL')
  })
  return child
}
