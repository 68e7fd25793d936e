import type { Language } from '@onionkit/app'
import type { Bindings } from '@onionkit/container'
import { OnionkitError } from '@onionkit/core/internal'
import { facadeRoot } from '@onionkit/facade'
import { forward, testedName } from './forward.js'

type Input = Bindings['request']
type Token = Record<'value' | 'field' | 'meta', () => string>

const SOURCE = /^(get|post|put|patch|delete|route|param|request|cookie)\.(.*)$/s

export const request = (): Input => facadeRoot('request')

/** `Request.param`, where a name may start with its source: `input('get.page/d', 1)`. `input('?post.name')` tests. */
export const input = ((key: unknown, ...rest: unknown[]) => {
  const tested = testedName(key)
  const [, source = 'param', name = tested ?? key] = (typeof key === 'string' && SOURCE.exec(tested ?? key)) || []
  if (tested) return request().has(name as string, source as 'param')
  return request()[source as 'param'](name as string, ...(rest as []))
}) as ((key: `?${string}`) => boolean) & Input['param']

export const lang: Language['get'] = forward('lang', 'get')

function formToken(): Token {
  const found = (facadeRoot('ctx') as { formToken?: Token }).formToken
  if (found) return found
  throw new OnionkitError(
    'E_MOUNT_ORDER',
    'A form token needs formToken() before this handler, or token() on its route.',
  )
}

export const token = (): string => formToken().value()

/** A hidden input, as HTML. */
export const tokenField = (): string => formToken().field()

/** `<meta name="csrf-token">`, as HTML. */
export const tokenMeta = (): string => formToken().meta()

/** Gives the validated fields, or throws the error that the app answers with a 422 or a redirect back. */
export const validate: Bindings['validate']['validate'] = forward('validate', 'validate')
