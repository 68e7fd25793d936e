import { OnionkitError } from '@onionkit/core/internal'

const refusal = (code: string, message: string) => new OnionkitError(code, message, { status: 403 })

export const crossSite = () =>
  refusal('E_CROSS_SITE', 'The request comes from another site, or hides its origin, and that origin is not trusted.')

export const tokenMissing = (field: string, header: string, unparsed: boolean) =>
  refusal(
    'E_TOKEN_MISSING',
    `The form token is missing. Send it in the header "${header}" or the parsed body field "${field}".` +
      (unparsed ? ' Nothing has parsed this JSON: mount request(), or another body parser, before formToken().' : ''),
  )

export const tokenInvalid = () =>
  refusal('E_TOKEN_INVALID', 'The form token does not belong to this session. Reload the page and try again.')

export const tokenExpired = () =>
  refusal('E_TOKEN_EXPIRED', 'The form token has expired. Reload the page and try again.')

export const tokenSpent = () => refusal('E_TOKEN_SPENT', 'This form has been sent already.')

export const parserMissing = (kind: string) =>
  new OnionkitError(
    'E_BODY_PARSER_MISSING',
    `formToken() cannot read the ${kind} form, because nothing has parsed it. ` +
      `Mount request(), or another body parser for ${kind} forms, before formToken().`,
  )
