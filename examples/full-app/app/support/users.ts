export interface User {
  id: number
  name: string
  email: string
  staff: boolean
}

declare module 'onionkit/app' {
  interface AppTypes {
    user: User
  }
}

/** They stand in for a real directory, and have no passwords. */
export const DEMO_USERS: User[] = [
  { id: 1, name: 'Customer A', email: 'a@example.test', staff: false },
  { id: 2, name: 'Customer B', email: 'b@example.test', staff: false },
  { id: 3, name: 'Support', email: 'support@example.test', staff: true },
]

export class Users {
  constructor(readonly all: readonly User[]) {}

  find(id: number): User | undefined {
    return this.all.find((user) => user.id === id)
  }
}
