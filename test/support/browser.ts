import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'
import { findProgram, needs } from './needs.js'

export const chromiumPath = needs(
  'Chromium on the PATH or in CHROMIUM_PATH',
  process.env.CHROMIUM_PATH ?? findProgram('chromium', 'chromium-browser', 'google-chrome'),
)

/** A page in a headless browser that closes when the current test ends. */
export async function openPage(contextOptions = {}) {
  const browser = await chromium.launch({
    executablePath: chromiumPath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  })
  onTestFinished(() => browser.close())
  const context = await browser.newContext({ locale: 'en-US', ...contextOptions })
  return context.newPage()
}
