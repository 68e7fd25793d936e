import { en } from './en.js'
import { zhCn } from './zh-cn.js'

/** The built-in messages, in the form of language packs. */
export const validationMessages = { en: { validate: en }, 'zh-cn': { validate: zhCn } }
