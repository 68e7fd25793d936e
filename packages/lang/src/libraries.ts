import { createRequire } from 'node:module'

// These libraries are slow to load and many apps need none, but `lang()` is synchronous and cannot await an import.
// A bundler sees the literal `require` calls and supplies a `require` for them; plain Node takes the other branch.
// The global `require` of `node -e` and the REPL resolves from the working folder, so it does not count.
const bundled = () => typeof require === 'function' && !('require' in globalThis)
const load = (name: string) => createRequire(import.meta.url)(name)

function once<T>(make: () => T): () => T {
  let made: T | undefined
  return () => (made ??= make())
}

export const libraries = {
  yaml: once<typeof import('yaml')>(() => (bundled() ? require('yaml') : load('yaml'))),
  php: once<typeof import('php-parser')>(() => (bundled() ? require('php-parser') : load('php-parser'))),
  icu: once<typeof import('intl-messageformat')>(() =>
    bundled() ? require('intl-messageformat') : load('intl-messageformat'),
  ),
  matcher: once<typeof import('@formatjs/intl-localematcher')>(() =>
    bundled() ? require('@formatjs/intl-localematcher') : load('@formatjs/intl-localematcher'),
  ),
}
