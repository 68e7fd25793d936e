/** `UserType` and `user type` give `user_type`; `APIKey` gives `api_key`. */
export const snakeCase = (name: string) =>
  name
    .trim()
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[ -]+/g, '_')
    .toLowerCase()
