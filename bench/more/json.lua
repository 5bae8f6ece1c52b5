-- JSON: write records, read them back, change them and go round again.
-- Lua has no JSON of its own. This codec handles compact text with no null and no \u escape.
local byte, sub, gsub, find = string.byte, string.sub, string.gsub, string.find
local CITIES = {"Abidjan", "Lagos", "Dakar", "Accra", 'The "Port"', "Nairobi", "Line\nbreak"}
local ESCAPES = {['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t"}
local UNESCAPES = {['"'] = '"', ["\\"] = "\\", n = "\n", r = "\r", t = "\t"}
local QUOTE, BACKSLASH, COMMA, OPEN_LIST, OPEN_MAP, T, F = byte('"\\,[{tf', 1, 7)
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function write(value, out, n)
  local kind = type(value)
  if kind == "string" then
    out[n + 1], out[n + 2], out[n + 3] = '"', gsub(value, '[%c"\\]', ESCAPES), '"'
    return n + 3
  elseif kind ~= "table" then
    out[n + 1] = tostring(value)
  elseif value[1] ~= nil then
    for i = 1, #value do
      out[n + 1] = i == 1 and "[" or ","
      n = write(value[i], out, n + 1)
    end
    out[n + 1] = "]"
  else
    local separator = "{"
    for key, item in pairs(value) do
      out[n + 1] = separator
      n = write(key, out, n + 1)
      out[n + 1] = ":"
      n = write(item, out, n + 1)
      separator = ","
    end
    out[n + 1] = "}"
  end
  return n + 1
end

local function encode(value)
  local out = {}
  write(value, out, 0)
  return table.concat(out)
end

-- Gives the value that starts at `at`, and the position after it.
local function decode(text, at)
  local c = byte(text, at)
  if c == QUOTE then
    local stop, escaped = at + 1, false
    while byte(text, stop) ~= QUOTE do
      if byte(text, stop) == BACKSLASH then stop, escaped = stop + 1, true end
      stop = stop + 1
    end
    local raw = sub(text, at + 1, stop - 1)
    return escaped and gsub(raw, "\\(.)", UNESCAPES) or raw, stop + 1
  elseif c == OPEN_MAP then
    local map = {}
    repeat
      local key, colon = decode(text, at + 1)
      map[key], at = decode(text, colon + 1)
    until byte(text, at) ~= COMMA
    return map, at + 1
  elseif c == OPEN_LIST then
    local list = {}
    repeat
      list[#list + 1], at = decode(text, at + 1)
    until byte(text, at) ~= COMMA
    return list, at + 1
  elseif c == T then
    return true, at + 4
  elseif c == F then
    return false, at + 5
  end
  local _, stop = find(text, "^[%d.eE+-]+", at)
  return tonumber(sub(text, at, stop)), stop + 1
end

local function make_user(id)
  local scores = {}
  for i = 1, 1 + random_below(6) do scores[i] = random_below(1000) end
  local address = {city = CITIES[random_below(7) + 1], zip = 10000 + random_below(89999)}
  local rating = random_below(50) + 0.25
  return {id = id, name = "user-" .. id, active = id % 3 == 0, rating = rating, address = address, scores = scores}
end

local rounds = tonumber(arg[1])
local document = {version = 0, users = {}}
for id = 0, 199 do document.users[id + 1] = make_user(id) end
local characters, checksum = 0, 0
for _ = 1, rounds do
  local encoded = encode(document)
  characters = characters + #encoded
  document = decode(encoded, 1)
  document.version = document.version + 1
  for _, user in ipairs(document.users) do
    user.scores[1] = random_below(1000)
    if user.active then checksum = checksum + math.floor(user.rating) end
    checksum = (checksum * 31 + user.scores[#user.scores] + #user.address.city) % 1000003
  end
end
print(string.format("version %d, %d characters, checksum %d", document.version, characters, checksum))
