import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import type { CommandInfo } from '@onionkit/app'
import { OnionkitError } from '@onionkit/core/internal'
import { print } from '../process/output.js'
import type { Entry } from '../program.js'
import { isFolder, namesIn } from '../project/files.js'
import { type Project, pathSetting } from '../project/project.js'
import { type Dialect, dialectOf } from './dialect.js'
import { KINDS, type Kind, type Request } from './kinds.js'
import { parseName } from './name.js'
import { classFile, importLine, render } from './source.js'

type Values = { name?: string; dir?: string } & { [Flag in 'api' | 'plain' | 'ts' | 'js']?: boolean }

const flag = (name: string, description: string) => ({ name, flag: name, description, type: 'boolean' as const })

const OPTIONS: CommandInfo['options'] = [
  { ...flag('dir', "The folder for the app's classes, from the project's root (default: app)"), type: 'string' },
  flag('ts', 'Write TypeScript, whatever the project uses'),
  flag('js', 'Write JavaScript, whatever the project uses'),
]
const CONTROLLER_OPTIONS = [
  flag('api', 'Leave out create and edit, which show forms'),
  flag('plain', 'Write no actions'),
]

const slashed = (from: string, to: string) => relative(from, to).replaceAll(sep, '/')

/** A project whose app is made in `src/main.ts` keeps its classes in `src/app`, unless it has an `app` folder. */
function appFolder(project: Project): string {
  const { root, module } = project
  const usual = join(root, 'app')
  const beside = module && !isFolder(usual) && slashed(root, module).startsWith('src/')
  return pathSetting(project, 'dir') ?? (beside ? join(root, 'src', 'app') : usual)
}

/** A twin that differs in case or extension counts as there: it is the same file on macOS, or the same import. */
function create(root: string, folder: string, className: string, extension: string, text: string): string {
  const stem = (name: string) =>
    name
      .replace(/\.[cm]?[jt]s$/, '')
      .replace(/[-_]/g, '')
      .toLowerCase()
  const twin = namesIn(folder).find((name) => /\.[cm]?[jt]s$/.test(name) && stem(name) === stem(className))
  if (twin) {
    throw new OnionkitError(
      'E_FILE_EXISTS',
      `${slashed(root, join(folder, twin))} already exists. Nothing was written.`,
    )
  }
  const file = join(folder, className + extension)
  mkdirSync(folder, { recursive: true })
  writeFileSync(file, text, { flag: 'wx' })
  return file
}

function advice({ root, module }: Project, kind: Kind, request: Request, file: string, dialect: Dialect): string {
  const path = slashed(dirname(join(root, kind.file)), file).replace(/ts$/, 'js')
  const { imports, code } = render((writer) => kind.entry(writer, request), request.className, dialect)
  const sample = [
    ...imports,
    importLine(dialect, request.className, path.startsWith('../') ? path : `./${path}`),
    `${dialect.commonJs ? 'module.exports =' : 'export default'} ${code}`,
  ]
  const where = `Register it in ${kind.file}${dialect.extension}${module ? ', or in the options of createApp()' : ''}:`
  return [where, sample.join('\n').replace(/^/gm, '  '), kind.note?.(request)].filter(Boolean).join('\n\n')
}

function make(project: Project, kindName: string, kind: Kind, values: Values): void {
  const { name = '', dir, api = false, plain = false, ts, js } = values
  const clash = (api && plain && '--api or --plain') || (ts && js && '--ts or --js')
  if (clash) throw new OnionkitError('E_COMMAND_USAGE', `Give either ${clash}, not both.`)
  const request = { ...parseName(name, kindName), api, plain }
  const dialect = dialectOf(project, ts ? 'ts' : js ? 'js' : undefined)
  const text = classFile((writer) => kind.template(writer, request), request.className, dialect)
  const folder = join(dir ? resolve(project.root, dir) : appFolder(project), ...request.folders)
  const file = create(project.root, folder, request.className, dialect.extension, text)
  print(`Created ${slashed(project.root, file)}\n${advice(project, kind, request, file, dialect)}\n`)
}

/** The generators. They never load the app. */
export function makeCommands(project: Project): Entry[] {
  return Object.entries(KINDS).map(([name, kind]) => ({
    info: {
      name: `make:${name}`,
      description: kind.description,
      arguments: [{ name: 'name', required: true, variadic: false }],
      options: [...(name === 'controller' ? CONTROLLER_OPTIONS : []), ...OPTIONS],
    },
    async run(values) {
      make(project, name, kind, values)
      return 0
    },
  }))
}
