import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { root } from './support/processes.js'
import { run } from './support/run.js'

const under = (dir) => readdirSync(join(root, dir)).map((name) => join(dir, name))
const folders = ['.', 'docs', ...under('packages'), ...under('examples')]
const pages = folders.flatMap(under).filter((file) => file.endsWith('.md'))
const read = (page) => readFileSync(join(root, page), 'utf8')
const prose = (page) => read(page).replace(/^```[\s\S]*?^```$/gm, '')

const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  )

describe.each(pages)('%s', (page) => {
  test('its code samples compile', async () => {
    await expect(run(process.execPath, ['scripts/doc-samples.mjs', page], { cwd: root })).resolves.toBe('')
  })

  test('its links lead somewhere', () => {
    const links = prose(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)
    const broken = [...links].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page
      if (!existsSync(join(root, target))) return true
      return anchor && !anchorsOf(target.endsWith('.md') ? target : join(target, 'README.md')).includes(anchor)
    })
    expect(broken.map(([link]) => link)).toEqual([])
  })
})

test('every error code in the source is documented, and every documented one exists', () => {
  const codesIn = (files) => [...new Set(files.flatMap((file) => read(file).match(/\bE_[A-Z_]*[A-Z]\b/g) ?? []))].sort()
  const sources = [...under('packages').map((dir) => join(dir, 'src')), 'examples'].flatMap((dir) =>
    readdirSync(join(root, dir), { recursive: true })
      .filter((file) => /(?<!\.test)\.[jt]s$/.test(file) && !/fixtures|node_modules/.test(file))
      .map((file) => join(dir, file)),
  )
  expect(codesIn(pages)).toEqual(codesIn(sources))
})
