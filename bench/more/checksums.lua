-- Bit operations: fill a buffer from a xorshift generator, then take its CRC-32 and count its one bits.
-- LuaJIT has a library for bits and Lua 5.4 has operators, so each loads the kernels in its own form.
local WITH_LIBRARY = [[
local band, bor, bxor, lshift, rshift = bit.band, bit.bor, bit.bxor, bit.lshift, bit.rshift

local function crc_entry(n)
  for _ = 1, 8 do
    n = band(n, 1) == 1 and bxor(0xEDB88320, rshift(n, 1)) or rshift(n, 1)
  end
  return n
end

local function fill(bytes, seed)
  local state = bor(seed, 1)
  for i = 1, #bytes do
    state = bxor(state, lshift(state, 13))
    state = bxor(state, rshift(state, 17))
    state = bxor(state, lshift(state, 5))
    bytes[i] = band(state, 0xFF)
  end
end

local function crc32(entries, bytes)
  local crc = -1
  for i = 1, #bytes do
    crc = bxor(entries[band(bxor(crc, bytes[i]), 0xFF) + 1], rshift(crc, 8))
  end
  return bxor(crc, -1) % 2 ^ 32
end

local function count_ones(bytes)
  local total = 0
  for i = 1, #bytes do
    local twos = bytes[i] - band(rshift(bytes[i], 1), 0x55)
    local nibbles = band(twos, 0x33) + band(rshift(twos, 2), 0x33)
    total = total + band(nibbles + rshift(nibbles, 4), 0x0F)
  end
  return total
end

return crc_entry, fill, crc32, count_ones
]]

local WITH_OPERATORS = [[
local MASK <const> = 0xFFFFFFFF

local function crc_entry(n)
  for _ = 1, 8 do
    n = n & 1 == 1 and 0xEDB88320 ~ (n >> 1) or n >> 1
  end
  return n
end

local function fill(bytes, seed)
  local state = seed | 1
  for i = 1, #bytes do
    state = state ~ ((state << 13) & MASK)
    state = state ~ (state >> 17)
    state = state ~ ((state << 5) & MASK)
    bytes[i] = state & 0xFF
  end
end

local function crc32(entries, bytes)
  local crc = MASK
  for i = 1, #bytes do
    crc = entries[((crc ~ bytes[i]) & 0xFF) + 1] ~ (crc >> 8)
  end
  return crc ~ MASK
end

local function count_ones(bytes)
  local total = 0
  for i = 1, #bytes do
    local twos = bytes[i] - ((bytes[i] >> 1) & 0x55)
    local nibbles = (twos & 0x33) + ((twos >> 2) & 0x33)
    total = total + ((nibbles + (nibbles >> 4)) & 0x0F)
  end
  return total
end

return crc_entry, fill, crc32, count_ones
]]

local crc_entry, fill, crc32, count_ones = assert(load(jit and WITH_LIBRARY or WITH_OPERATORS))()

local crc_table, buffer = {}, {}
for n = 0, 255 do crc_table[n + 1] = crc_entry(n) end
for i = 1, 8192 do buffer[i] = 0 end
local digest, ones = 1, 0
for _ = 1, tonumber(arg[1]) do
  fill(buffer, digest)
  digest = crc32(crc_table, buffer)
  ones = ones + count_ones(buffer)
end
print(string.format("crc %.0f, %d one bits", digest, ones))
