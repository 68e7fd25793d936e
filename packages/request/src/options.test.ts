import { expect, test } from 'vitest'
import { request } from './index.js'

test.each([
  [{ maxBodySize: '1mb' }, 'maxBodySize'],
  [{ maxFields: 0 }, 'maxFields'],
  [{ maxDepth: 1001 }, 'maxDepth'],
  [{ maxFiles: -1 }, 'maxFiles'],
  [{ maxUploadSize: 1.5 }, 'maxUploadSize'],
  [{ tempDir: '' }, 'tempDir'],
  [{ rewriteMethod: 'yes' }, 'rewriteMethod'],
  [{ except: 'hook' }, 'except'],
  [{ jsonLimit: 10 }, 'jsonLimit'],
  [{ filter: 'trimm' }, 'trimm'],
])('%j is refused at once', (options, named) => {
  expect(() => request(options)).toThrow(`"${named}"`)
})
