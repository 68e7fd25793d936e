// For the sibling packages. Nothing here is public, unless index.ts exports it too.

export { onResponseClosed, reportError } from './after-response.js'
export { ANSWER_NOW, CLIENT_LEFT } from './answer-now.js'
export { isAsyncFunction, isClass, isThenable, plainMaker } from './callables.js'
export { decodeText, unicodeEncodingOf } from './decode-text.js'
export { deletePath, getPath, isUnsafeKey, setPath } from './dotted.js'
export {
  checkCalled,
  checkCount,
  checkFunction,
  checkOptionNames,
  checkSeconds,
  invalidOption,
  OnionkitError,
  type OnionkitErrorOptions,
  shareAcrossCopies,
  unknownOption,
} from './errors.js'
export { escapeHtml } from './escape-html.js'
export { formatHttpDate, parseHttpDate } from './http/date.js'
export { listsTag, sameStrongly, sameWeakly } from './http/entity-tags.js'
export { forbidCompression } from './http/forbid-compression.js'
export { parseUrl, pathOnSite } from './http/path-on-site.js'
export { type ByteRange, byteRange } from './http/range.js'
export { cookiesVariedOn, keepHeader, keepVary, keepVaryByCookie } from './kept-headers.js'
export { loadPeer, rethrow } from './load-peer.js'
export { checkContext } from './mounting.js'
export { type OriginPattern, type OriginPatterns, originMatcher } from './origins.js'
export { isLocalPath, originalPath, type PathPattern, type PathPatterns, pathMatcher } from './paths.js'
export { PEEK, peekOf } from './peek.js'
export { isPlainObject } from './plain-object.js'
export { isPrivate, markPrivate } from './private-response.js'
export { isPageVisit, isPreflight, realMethod } from './request-facts.js'
export * from './session/index.js'
