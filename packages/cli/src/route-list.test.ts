import { expect, test } from 'vitest'
import { cli, project } from './fixtures/support.js'

const routes = `class Books { index() {} update() {} }
  function home() {}
  export default (route) => {
    route.alias('auth', (_, next) => next())
    route.get('/', home).name('首页')
    route.resource('books', Books).middleware('auth:editor')
    route.miss(home)
  }`

test('lists the routes as a table', async () => {
  expect((await cli(project({ 'route/app.js': routes }), 'route:list')).out.split('\n')).toEqual([
    'Method     Path        Name          Target        Middleware',
    'GET        /           首页          home',
    'GET        /books      books.index   Books.index   auth:editor',
    'PUT|PATCH  /books/:id  books.update  Books.update  auth:editor',
    'ANY        / (miss)                  home',
    '',
  ])
})

test('--json is all that standard output gets, though the app prints as it starts and closes', async () => {
  const service = "export default [{ boot: (app) => app.make('log').info('up'), close: () => console.log('down') }]"
  const { out, err } = await cli(project({ 'route/app.js': routes, 'app/service.js': service }), 'route:list', '--json')
  expect(JSON.parse(out).slice(2)).toMatchObject([
    { methods: ['PUT', 'PATCH'], path: '/books/:id', name: 'books.update', middleware: ['auth:editor'] },
    { methods: ['*'], name: null, miss: true },
  ])
  expect(err).toMatch(/"up"[\s\S]*down/)
})

test('without routes, it tells how to name the app', async () => {
  expect((await cli(project(), 'route:list')).out).toMatch(/no routes.*--app/s)
})
