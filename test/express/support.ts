import { Passport } from 'passport'
import { Strategy } from 'passport-local'

/** A passport of its own, which admits any name with the password "right". */
export function localPassport() {
  const passport = new Passport()
  passport.use(new Strategy((name, password, done) => done(null, password === 'right' && { name })))
  passport.serializeUser((user, done) => done(null, user.name))
  passport.deserializeUser((name, done) => done(null, { name }))
  return passport
}

/** Posts a multipart form with one file, named "photo". */
export function upload(url, fields, content, cookies = new Map()) {
  const body = new FormData()
  for (const [name, value] of Object.entries(fields)) body.append(name, value)
  body.append('photo', new Blob([content]), 'cat.txt')
  const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
  return fetch(url, { method: 'POST', body, headers: { cookie }, redirect: 'manual' })
}

export const tokenIn = (page) => /name="__token__" value="([^"]+)"/.exec(page)[1]
