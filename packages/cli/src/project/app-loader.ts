import type { Application } from '@onionkit/app'
import { currentApp } from '@onionkit/facade'
import type { Lifetime } from '../process/lifetime.js'
import { appFrom } from './app-module.js'
import { withServersHeld } from './held-servers.js'
import { appPackageOf } from './kit.js'
import { type Project, usualFiles } from './project.js'
import { enableTypeScript } from './typescript.js'

/** Starts the project's app, and closes whatever has been started. */
export class AppLoader {
  readonly project: Project
  readonly #lifetime: Lifetime
  #app: Application | undefined

  constructor(project: Project, lifetime: Lifetime) {
    this.project = project
    this.#lifetime = lifetime
  }

  /** For a user who misses a route or a command, when the likely cause is that their app was not found. */
  get hint(): string | undefined {
    const { root, module } = this.project
    if (module || usualFiles(root).length > 0) return undefined
    return 'If your own code calls createApp(), name its module with --app, or as "onionkit.app" in package.json.'
  }

  /** The user's app: the named module's, or else the one that the project's files describe. */
  async load(seconds?: number): Promise<Application> {
    const { root, module, packageFolder } = this.project
    async function start() {
      const { createApp } = await appPackageOf(root)
      await enableTypeScript(packageFolder)
      return withServersHeld(() => (module ? appFrom(module) : createApp({ root })))
    }
    this.#app = await this.#lifetime.step('Starting the app', start, seconds)
    return this.#app
  }

  /** An app with only the built-in services, which runs none of the project's code. */
  async bare(): Promise<Application> {
    const { createApp } = await appPackageOf(this.project.root)
    this.#app = await createApp({ root: this.project.root, files: false })
    return this.#app
  }

  async close(): Promise<void> {
    await this.#app?.close()
    // An app is left over when its module failed after making it, or its start was given up on.
    const left = currentApp() as Partial<Application> | undefined
    await left?.close?.()
  }
}
