import { STAMP_LENGTH, TAGS_START } from './record.js'

export const PURGE_BATCH = 500
const PURGE_MEMORY_SECONDS = 300

// KEYS[1] is the prefix: passed as a key, it gains the client's own keyPrefix and picks the cluster slot.
// Under it: "e:KEY" is an entry, "t:TAG" the keys with that tag scored by expiry, "p:TAG" when it was last purged.
const SHARED = `
local prefix, name = KEYS[1], ARGV[1]

local function tagsOf(key)
  local ok, tags = pcall(function()
    local at = prefix .. 'e:' .. key
    local length = tonumber(redis.call('GETRANGE', at, ${STAMP_LENGTH}, ${TAGS_START - 1}), 16)
    local tags = cjson.decode(redis.call('GETRANGE', at, ${TAGS_START}, ${TAGS_START - 1} + length))
    table.concat(tags)
    return tags
  end)
  return ok and tags or {}
end

-- A full Redis may evict an index before its entries. No purge would find those, so they count as gone.
local function orphaned(key)
  for _, tag in ipairs(tagsOf(key)) do
    if type(redis.pcall('ZSCORE', prefix .. 't:' .. tag, key)) ~= 'string' then return true end
  end
  return false
end
`

export const READ = `${SHARED}
local record = redis.pcall('GET', prefix .. 'e:' .. name)
return type(record) == 'string' and not orphaned(name) and record
`

export const CHANGE = `${SHARED}
local operation = ARGV[2]
local time = redis.call('TIME')
local micros = time[1] .. string.format('%06d', time[2])
local now = math.floor(tonumber(micros) / 1000)

local function whole(number) return string.format('%.0f', number) end

-- A key of ours that holds the wrong type is damaged, and is dropped.
local function typed(key, wanted)
  local found = redis.call('TYPE', key).ok
  if found ~= wanted and found ~= 'none' then redis.call('DEL', key) end
  return key
end

local function entry(key) return typed(prefix .. 'e:' .. key, 'string') end
local function index(tag) return typed(prefix .. 't:' .. tag, 'zset') end

-- An index drops its expired members, and lives as long as its last one.
local function tidy(key)
  redis.call('ZREMRANGEBYSCORE', key, '-inf', '(' .. whole(now))
  local last = redis.call('ZRANGE', key, -1, -1, 'WITHSCORES')[2]
  if last == 'inf' then redis.call('PERSIST', key)
  elseif last then redis.call('PEXPIREAT', key, whole(tonumber(last) + 1)) end
end

local function unlist(key, tags)
  for _, tag in ipairs(tags) do
    if redis.call('ZREM', index(tag), key) == 1 then tidy(index(tag)) end
  end
end

local function remove(key)
  unlist(key, tagsOf(key))
  return redis.call('DEL', entry(key))
end

local function purgedSince(since, tags)
  if #tags > 0 and tonumber(micros) - since > ${PURGE_MEMORY_SECONDS} * 1e6 then return true end
  for _, tag in ipairs(tags) do
    local at = tonumber(redis.call('GET', typed(prefix .. 'p:' .. tag, 'string')))
    if at and at >= since then return true end
  end
  return false
end

if operation == 'checkpoint' then return micros end
if operation == 'delete' then return remove(name) end

-- A full Redis refuses a script only at its first write, and only if that one takes memory. So a purge starts with
-- a DEL, and a write with its SET.
if operation == 'purge' then
  redis.call('DEL', prefix .. 'p:' .. name)
  redis.call('SET', prefix .. 'p:' .. name, micros, 'EX', ${PURGE_MEMORY_SECONDS})
  local keys = redis.call('ZRANGE', index(name), 0, ${PURGE_BATCH - 1})
  for _, key in ipairs(keys) do
    redis.call('ZREM', index(name), key)
    -- The key may have expired, and been written again without this tag.
    for _, tag in ipairs(tagsOf(key)) do
      if tag == name then remove(key) end
    end
  end
  return #keys
end

-- set, add and swap. An empty stamp deletes; "keep" leaves the lifetime or the tags as they are.
local condition, stamp, value, ttl, tagging = ARGV[3], ARGV[4], ARGV[5], ARGV[6], ARGV[7]
if orphaned(name) then remove(name) end
local current = redis.call('GETRANGE', entry(name), 0, ${STAMP_LENGTH - 1})
-- ioredis sends a command again when the connection dropped before its answer.
if stamp ~= '' and current == stamp then return 1 end

local tags = tagging == 'keep' and tagsOf(name) or {}
for position = 8, #ARGV do table.insert(tags, ARGV[position]) end

if operation == 'add' and current:find('^1[jb]') then return 0 end
if operation == 'swap' and current ~= condition then return redis.call('GET', entry(name)) end
if operation == 'set' and condition ~= '' and purgedSince(tonumber(condition), tags) then return 0 end

local life = ttl == 'keep' and redis.call('PTTL', entry(name)) or tonumber(ttl)
if stamp == '' then
  remove(name)
  return 1
end

local oldTags = tagsOf(name)
local list = #tags > 0 and cjson.encode(tags) or '[]'
redis.call('SET', entry(name), stamp .. string.format('%08x', #list) .. list .. value)
unlist(name, oldTags)
if life >= 0 then redis.call('PEXPIREAT', entry(name), whole(now + life)) end
for _, tag in ipairs(tags) do
  redis.call('ZADD', index(tag), life >= 0 and whole(now + life) or '+inf', name)
  tidy(index(tag))
end
return 1
`
