import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { formToken } from '@onionkit/form-token'
import { session } from '@onionkit/session'
import { describe, expect, test } from 'vitest'
import { MB, multipart, scratchDir, serveInput } from '../packages/request/src/fixtures/helpers.js'
import { chromiumPath, openPage } from './support/browser.js'
import { hosts } from './support/hosts.js'

const content = randomBytes(MB)
const photo = ['photo', content, '照片.jpg', 'image/jpeg']

describe.each(hosts)('a form token in a multipart form on $name', (host) => {
  async function serve(around = { before: [session()], after: [formToken()] }) {
    const keptIn = scratchDir()
    const saved = []
    async function handler(ctx) {
      if (ctx.input.isPost()) {
        const file = ctx.input.file('photo')
        const intact = readFileSync(await file.move(keptIn)).equals(content)
        saved.push({ name: file.name, intact, files: ctx.input.files().length })
        ctx.body = 'Saved'
        return
      }
      ctx.type = 'html'
      ctx.body = `<form method="post" enctype="multipart/form-data"><input type="file" name="photo">
        <input type="file" name="blank">${ctx.formToken.field()}<button>Send</button></form>`
    }
    const site = await serveInput(host, {}, { ...around, handler, keys: ['a key that only these tests use....'] })
    const ann = site.visitor()
    const token = /value="([^"]+)"/.exec((await ann.request('/')).text)[1]
    return { ...site, ann, token, saved }
  }
  const SAVED = { name: '照片.jpg', intact: true, files: 1 }

  test('is accepted before the file and after it', async () => {
    const { ann, token, saved, emptied } = await serve()
    expect((await ann.request('/', multipart(['__token__', token], photo))).status).toBe(200)
    expect((await ann.request('/', multipart(photo, ['__token__', token]))).status).toBe(200)
    expect(saved).toEqual([SAVED, SAVED])
    await emptied()
  })

  test('when wrong or missing, gets 403 and leaves no temp file', async () => {
    const { ann, saved, emptied } = await serve()
    for (const parts of [[['__token__', 'wrong'], photo], [photo, ['__token__', 'wrong']], [photo]]) {
      expect((await ann.request('/', multipart(...parts))).status).toBe(403)
    }
    expect(saved).toEqual([])
    await emptied()
  })

  test('names the right order when it is checked before the form is read', async () => {
    const { ann, token, errors } = await serve({ before: [session(), formToken()] })
    await ann.request('/', multipart(['__token__', token], photo))
    expect(errors).toMatchObject([{ code: 'E_BODY_PARSER_MISSING', message: expect.stringContaining('request()') }])
  })

  test.skipIf(!chromiumPath || host !== hosts[0])('works from a browser', async () => {
    const { url, saved, emptied } = await serve()
    const page = await openPage()
    await page.goto(url)
    await page.setInputFiles('[name=photo]', { name: '照片.jpg', mimeType: 'image/jpeg', buffer: content })
    await page.click('button')
    await page.getByText('Saved').waitFor()
    expect(saved).toEqual([SAVED])
    await emptied()
  })
})
