import { resolve } from 'node:path'
import { env, rootPath } from 'onionkit/facades'

/** A file in the one folder that the app writes to. */
export const runtimeFile = (name: string) => resolve(rootPath(), env('runtime.path', 'runtime'), name)
