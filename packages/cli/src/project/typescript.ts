import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, sep } from 'node:path'
import { isFile } from './files.js'

/** Lets `import` and `require` load TypeScript, by the tsconfig.json of the working directory. */
export async function enableTypeScript(root: string): Promise<void> {
  // Node reads past the mark, but tsx would fail every import, of JavaScript too.
  const manifest = join(root, 'package.json')
  if (isFile(manifest) && readFileSync(manifest, 'utf8').startsWith('\ufeff')) {
    process.stderr.write(`warning: tsx is off, because ${manifest} starts with a byte-order mark. Save it without.\n`)
    return
  }
  const [esm, cjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')])
  const { extensions } = createRequire(import.meta.url)
  const native = extensions['.js']
  cjs.register()
  esm.register()

  // tsx compiles each ES module that is required into a CommonJS copy. A CommonJS project would so get a second
  // Onionkit, whose classes are not the keys that the app has bound. Node's own require shares the module.
  const isOwn = (file: string) => file.startsWith(root + sep) && !file.includes(`${sep}node_modules${sep}`, root.length)
  for (const extension of ['.js', '.mjs']) {
    const compile = extensions[extension] ?? native
    extensions[extension] = (module, file) => (/\.[cm]?js$/.test(file) && !isOwn(file) ? native : compile)(module, file)
  }
}
