import http from 'node:http'

/**
 * One HTTP exchange, with nothing added, decoded or followed: the path and headers go out as given.
 * Options: method, headers, and one of body (string, Buffer or stream), json and form.
 */
export function send(origin, path, { method, headers = {}, body, json, form, signal, agent = false } = {}) {
  const typed =
    json !== undefined
      ? { type: 'application/json', payload: JSON.stringify(json) }
      : form && { type: 'application/x-www-form-urlencoded', payload: String(new URLSearchParams(form)) }
  const payload = typed ? typed.payload : body
  const streamed = typeof payload?.pipe === 'function'
  const given = new Set(Object.keys(headers).map((name) => name.toLowerCase()))
  const implied = {
    ...(typed && !given.has('content-type') && { 'content-type': typed.type }),
    ...(payload !== undefined &&
      !streamed &&
      !given.has('content-length') &&
      !given.has('transfer-encoding') && { 'content-length': Buffer.byteLength(payload) }),
  }
  const options = {
    path,
    signal,
    agent,
    method: method ?? (payload === undefined ? 'GET' : 'POST'),
    headers: { ...implied, ...headers },
  }
  return new Promise((resolve, reject) => {
    const request = http.request(origin, options, (response) => {
      const chunks = []
      response.on('data', (chunk) => chunks.push(chunk))
      response.on('error', reject)
      response.on('end', () => {
        const bytes = Buffer.concat(chunks)
        const text = bytes.toString()
        resolve({ status: response.statusCode, headers: response.headers, bytes, text, json: () => JSON.parse(text) })
      })
    })
    request.on('error', reject)
    if (streamed) payload.pipe(request)
    else request.end(payload)
  })
}

/** A client with a cookie jar. Pass another visitor's `cookies` to reach a second instance as the same person. */
export function visitor(origin, cookies = new Map()) {
  async function request(path, options = {}) {
    const cookie = [...cookies].map(([name, value]) => `${name}=${value}`).join('; ')
    const reply = await send(origin, path, { ...options, headers: { ...(cookie && { cookie }), ...options.headers } })
    for (const line of reply.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)
      const expired = /;\s*max-age=(0|-)/i.test(line) || Date.parse(/;\s*expires=([^;]+)/i.exec(line)?.[1]) < Date.now()
      if (expired) cookies.delete(name)
      else cookies.set(name, value)
    }
    return reply
  }
  return { request, cookies }
}
