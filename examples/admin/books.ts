export interface Book {
  id: number
  title: string
  author: string
  sample?: { name: string; content: Buffer }
}

/** Stands in for a database. */
export class Shelf {
  readonly #books: Book[] = [
    { id: 1, title: 'Pride and Prejudice', author: 'Jane Austen' },
    { id: 2, title: '红楼梦', author: '曹雪芹' },
    { id: 3, title: 'Frankenstein', author: 'Mary Shelley' },
  ]

  all(): Book[] {
    return this.#books.toReversed()
  }

  find(id: number): Book | undefined {
    return this.#books.find((book) => book.id === id)
  }

  add(book: Omit<Book, 'id'>): void {
    this.#books.push({ id: this.#books.length + 1, ...book })
  }
}
