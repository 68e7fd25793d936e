import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import {
  checkCalled,
  checkCount,
  checkOptionNames,
  invalidOption,
  type PathPatterns,
  pathMatcher,
} from '@onionkit/core/internal'
import type { Context } from 'koa'
import { compileFilter, type Filter } from './filters/compile.js'

export interface RequestOptions {
  /** Applied to every value that is read without a filter of its own. Default: none. */
  filter?: Filter
  /** Lets `_method` and X-HTTP-Method-Override change `ctx.method`, so that the router sees them. Default: false. */
  rewriteMethod?: boolean
  /** Paths whose bodies stay unread, whatever their type. Default: none. */
  except?: PathPatterns
  /** Bytes of JSON or form after inflating; in a multipart form, of everything but the files. Default: 4 MB. */
  maxBodySize?: number
  /** Fields in a form or query string, or keys in any one JSON object. Default: 10,000. */
  maxFields?: number
  /** Bracket pairs in a field name, or levels of JSON; at most 1,000. Default: 64. */
  maxDepth?: number
  /** Files in one request; 0 refuses all uploads. Default: 100. */
  maxFiles?: number
  /** Bytes of all files in one request. Default: 256 MB. */
  maxUploadSize?: number
  /** Where uploads wait until the response has gone. Created if missing. Default: `os.tmpdir()`. */
  tempDir?: string
}

export const MB = 1024 * 1024
/** Values are walked recursively, and this keeps well inside the call stack. */
const DEEPEST = 1000

export type Limits = Required<
  Pick<RequestOptions, 'maxBodySize' | 'maxFields' | 'maxDepth' | 'maxFiles' | 'maxUploadSize'>
>

export interface Settings extends Limits {
  filter: Filter
  rewriteMethod: boolean
  except: (ctx: Context) => boolean
  tempDir: string
}

export function settingsFrom(options: RequestOptions): Settings {
  checkCalled('request()', options)
  const { filter, rewriteMethod = false, tempDir = tmpdir(), maxDepth = 64 } = options
  compileFilter(filter)
  if (typeof rewriteMethod !== 'boolean') throw invalidOption('rewriteMethod', 'true or false', rewriteMethod)
  if (typeof tempDir !== 'string' || !tempDir) throw invalidOption('tempDir', 'the path of a folder', tempDir)
  if (checkCount('maxDepth', maxDepth) > DEEPEST) throw invalidOption('maxDepth', `at most ${DEEPEST}`, maxDepth)
  const settings: Settings = {
    filter,
    rewriteMethod,
    except: pathMatcher(options.except, { option: 'except', effect: 'opens' }),
    maxBodySize: checkCount('maxBodySize', options.maxBodySize ?? 4 * MB),
    maxFields: checkCount('maxFields', options.maxFields ?? 10_000),
    maxDepth,
    maxFiles: checkCount('maxFiles', options.maxFiles ?? 100, { min: 0 }),
    maxUploadSize: checkCount('maxUploadSize', options.maxUploadSize ?? 256 * MB),
    tempDir: resolve(tempDir),
  }
  checkOptionNames('request()', options, Object.keys(settings))
  return settings
}
