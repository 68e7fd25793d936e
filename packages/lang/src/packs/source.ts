import { OnionkitError } from '@onionkit/core/internal'

/** What a reader makes of a pack. */
export interface Source {
  data: unknown
  /** The line of a message with this text. Asked only to report a fault. */
  lineOf?: (text: string) => number | undefined
}

/** What is wrong with a pack. The reader knows the line, and its caller the file. */
export class Fault extends Error {
  readonly line: number | undefined

  constructor(message: string, line?: number, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause })
    this.line = line
  }
}

export const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length

/** Runs `read`, and reports whatever goes wrong as a fault of the named file or option. */
export function reading<T>(where: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    const { message, cause, line } =
      error instanceof Fault ? error : new Fault((error as Error).message, undefined, error)
    const place = line === undefined ? where : `${where}, line ${line}`
    throw new OnionkitError('E_LANG_PACK', `Cannot load the language pack ${place}: ${message.replace(/\.$/, '')}.`, {
      cause,
    })
  }
}
