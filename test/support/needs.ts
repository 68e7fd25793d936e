import { existsSync } from 'node:fs'
import net from 'node:net'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const announce = (what) => process.stderr.write(`SKIPPED: tests that need ${what}\n`)

/** For `describe.skipIf(!needs(…))`: a missing server or program skips aloud, and fails when CI=true. */
export function needs(what, found) {
  if (found) return found
  if (process.env.CI === 'true') throw new Error(`CI needs ${what}`)
  announce(what)
  return undefined
}

/** The full path of the first of these programs on the PATH. */
export function findProgram(...names) {
  const dirs = (process.env.PATH ?? '').split(delimiter)
  return names.flatMap((name) => dirs.map((dir) => join(dir, name))).find(existsSync)
}

/** The URL in the environment variable (or the fallback), if a server listens there. */
export async function needsServer(variable, fallback) {
  const url = process.env[variable] ?? fallback
  const up = url && (await accepts(new URL(url)))
  return needs(`a server at ${variable}${url ? ` (${new URL(url).host})` : ''}`, up && url)
}

function accepts({ hostname, port, protocol }) {
  const usualPort = { 'redis:': 6379, 'postgres:': 5432, 'mysql:': 3306 }[protocol]
  return new Promise((resolve) => {
    const socket = net.connect(Number(port || usualPort), hostname)
    socket.on('error', () => resolve(false))
    socket.on('connect', () => resolve(Boolean(socket.destroy())))
  })
}

/** The path of outside test data, which lives beside the checkout. Its absence always skips aloud. */
export function outsideData(name) {
  const path = fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url))
  if (existsSync(path)) return path
  announce(`../shared/${name}`)
  return undefined
}
