export default {
  /** Where the image is served. */
  path: '/captcha',
  /** How many characters it shows, up to 10. */
  length: 5,
  /** What they are chosen from. These are all that can be drawn; none looks like another. */
  characters: '2346789ACDEFHKLMNPRTVWXY',
  /** Seconds for which it can be answered. */
  expire: 300,
  /** Lines and specks across the characters. */
  noise: true,
  /** The cache store that keeps the answers; `null` is the default one. Several instances must share it. */
  store: null,
}
