import { inspect } from 'node:util'

let ownWrite: typeof process.stdout.write | undefined

export function print(text: string, done?: () => void): void {
  if (ownWrite) ownWrite(text, done)
  else process.stdout.write(text, done)
}

/** `onionkit route:list | head` closes the pipe early, which is no failure. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error
    })
  }
}

/** Sends all that is not given to `print` to standard error, so that the app's log does not spoil JSON. */
export function reserveOutput(): void {
  ownWrite = process.stdout.write.bind(process.stdout)
  process.stdout.write = process.stderr.write.bind(process.stderr)
}

/** An error's message, and those of its causes that add something. */
function messagesOf(error: unknown, depth = 0): string[] {
  if (!(error instanceof Error)) return [typeof error === 'string' ? error : inspect(error, { depth: 1 })]
  // A refused connection to "localhost" is an AggregateError without a message.
  const causes = depth > 3 ? [] : error instanceof AggregateError ? error.errors : [error.cause ?? []].flat()
  const more = causes.flatMap((cause) => messagesOf(cause, depth + 1))
  const messages = [error.message, ...more.filter((text) => !error.message.includes(text))].filter(Boolean)
  return messages.length > 0 ? messages : [error.name]
}

export function reportError(label: string, error: unknown, stack: boolean): void {
  const foreign = error instanceof Error && error.name !== 'OnionkitError'
  const unclear = foreign || (error instanceof Error && error.cause !== undefined)
  const detail = stack ? `\n${inspect(error, { depth: 5 })}\n` : unclear ? 'Add --stack to see where.\n' : ''
  process.stderr.write(`${label}: ${messagesOf(error).join('\n  ')}\n${detail}`)
}

/** Ends the process, whatever the app has left open, once slow readers have taken all of the output. */
export async function exit(code: number): Promise<never> {
  await new Promise<void>((done) => print('', done))
  await new Promise((done) => process.stderr.write('', done))
  // The system keeps one byte, so 256 would pass for success.
  process.exit(code >= 0 && code <= 255 ? code : 1)
}
