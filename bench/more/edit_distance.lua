-- Dynamic programming on text: edit distance with two rows, and longest common subsequence with a table.
local byte, min, max = string.byte, math.min, math.max
local BASES = {"A", "C", "G", "T"}
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function make_strand(size)
  local bases = {}
  for i = 1, size do bases[i] = BASES[random_below(101) % 4 + 1] end
  return table.concat(bases)
end

local function zeros(size)
  local row = {}
  for i = 1, size do row[i] = 0 end
  return row
end

local function edit_distance(a, b)
  local previous, current = {}, zeros(#b + 1)
  for j = 0, #b do previous[j + 1] = j end
  for i = 1, #a do
    current[1] = i
    for j = 1, #b do
      local substitution = previous[j] + (byte(a, i) == byte(b, j) and 0 or 1)
      current[j + 1] = min(substitution, min(previous[j + 1], current[j]) + 1)
    end
    previous, current = current, previous
  end
  return previous[#b + 1]
end

local function common_length(a, b)
  local rows = {}
  for i = 1, #a + 1 do rows[i] = zeros(#b + 1) end
  for i = 1, #a do
    for j = 1, #b do
      if byte(a, i) == byte(b, j) then
        rows[i + 1][j + 1] = rows[i][j] + 1
      else
        rows[i + 1][j + 1] = max(rows[i][j + 1], rows[i + 1][j])
      end
    end
  end
  return rows[#a + 1][#b + 1]
end

local edits, common = 0, 0
for n = 0, tonumber(arg[1]) - 1 do
  local one = make_strand(100 + n % 50)
  local other = make_strand(150 - n % 40)
  edits = edits + edit_distance(one, other)
  common = common + common_length(one, other)
end
print(string.format("%d edits, %d in common", edits, common))
