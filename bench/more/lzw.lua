-- Short texts as keys: LZW compression, and back again.
local char, sub = string.char, string.sub
local WORDS = {"the", "river", "runs", "under", "a", "stone", "bridge", "and", "past", "old", "mills", "to", "sea"}
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function compress(plain)
  local known = {}
  for code = 0, 127 do known[char(code)] = code end
  local next_code, codes, phrase = 128, {}, ""
  for i = 1, #plain do
    local c = sub(plain, i, i)
    local longer = phrase .. c
    if known[longer] then
      phrase = longer
    else
      codes[#codes + 1] = known[phrase]
      known[longer] = next_code
      next_code = next_code + 1
      phrase = c
    end
  end
  codes[#codes + 1] = known[phrase]
  return codes
end

local function expand(codes)
  local known = {}
  for code = 0, 127 do known[code + 1] = char(code) end
  local previous = known[codes[1] + 1]
  local phrases = {previous}
  for i = 2, #codes do
    local phrase = known[codes[i] + 1] or previous .. sub(previous, 1, 1)
    phrases[i] = phrase
    known[#known + 1] = previous .. sub(phrase, 1, 1)
    previous = phrase
  end
  return table.concat(phrases)
end

local characters, emitted, intact = 0, 0, 0
for _ = 1, tonumber(arg[1]) do
  local words = {}
  for k = 1, 4000 do words[k] = WORDS[random_below(101) % 13 + 1] end
  local document = table.concat(words, " ")
  local packed = compress(document)
  characters = characters + #document
  emitted = emitted + #packed
  if expand(packed) == document then intact = intact + 1 end
end
print(string.format("%d characters in %d codes, %d intact", characters, emitted, intact))
