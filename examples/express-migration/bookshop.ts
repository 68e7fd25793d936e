import express from 'express'

export const books = ['Dream of the Red Chamber', 'Middlemarch', 'The Red and the Black']

/** The routes that the app had before. No step changes them. */
export const bookshop = express.Router()

bookshop.get('/', (_req, res) => {
  res.render('home', { books })
})

bookshop.get('/api/books', (_req, res) => {
  res.json(books)
})

bookshop.post('/api/books', express.json(), (req, res) => {
  const title: unknown = req.body?.title
  if (typeof title !== 'string' || title === '') {
    res.status(400).json({ error: 'Send JSON with a "title".' })
    return
  }
  books.push(title)
  res.status(201).json({ title })
})
