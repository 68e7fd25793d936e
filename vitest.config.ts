import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { defineConfig } from 'vitest/config'
import { entryPoints } from './scripts/workspace.mjs'

export default defineConfig({
  resolve: {
    // Tests run the source. The examples and the install tests run what the build makes.
    alias: entryPoints().map(({ dir, subpath, file }) => ({
      find: new RegExp(`^@?onionkit/${subpath}$`),
      replacement: join(dir, 'src', `${file}.ts`),
    })),
  },
  test: {
    include: ['packages/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    // Many tests wait on other processes, so a small machine gains from more workers than it has cores.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    // Only there to end a hang: on a slow machine, a test that starts processes takes half a minute.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000 } },
  },
})
