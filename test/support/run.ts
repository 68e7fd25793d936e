import { execFile } from 'node:child_process'

// npm passes its own settings down as npm_* variables, which would tie a nested npm to this checkout.
const inherited = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache|cafile|userconfig))/.test(name)),
)

/** Runs a program to its end and gives its output. Rejects with all that it printed if it fails. */
export function run(program, args, { cwd, env } = {}) {
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env: { ...inherited, ...env }, maxBuffer: 1e8 }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`, { cause: error }))
      else resolve(stdout)
    })
  })
}
