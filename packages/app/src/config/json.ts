import { OnionkitError } from '@onionkit/core/internal'
import { readText } from '../files.js'

/** Whether the text goes wrong before its end. V8 gives a position for only some errors, and quotes the file for others. */
function breaksEarly(text: string): boolean {
  try {
    JSON.parse(text)
    return false
  } catch (error) {
    const { message } = error as Error
    const position = /at position (\d+)/.exec(message)?.[1]
    return position ? Number(position) < text.length : !message.startsWith('Unexpected end')
  }
}

function brokenLine(text: string): number {
  const lines = text.trimEnd().split('\n')
  let [low, high] = [1, lines.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (breaksEarly(`${lines.slice(0, middle).join('\n')}\n`)) high = middle
    else low = middle + 1
  }
  return low
}

/** The value in a JSON file, or `undefined` if there is no such file. */
export async function readJson(file: string): Promise<unknown> {
  const text = await readText(file)
  if (text === undefined) return undefined
  try {
    return JSON.parse(text)
  } catch {
    const hint = 'It allows no comments, single quotes or closing commas.'
    throw new OnionkitError('E_FILE_SYNTAX', `${file}:${brokenLine(text)}: this is not valid JSON. ${hint}`)
  }
}
