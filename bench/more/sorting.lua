-- Sorting: a quicksort of ints, then the built-in sort on records with a comparison and on texts.
local floor = math.floor
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function quicksort(xs, low, high)
  if low >= high then return end
  local pivot = xs[floor((low + high) / 2)]
  local i, j = low, high
  while i <= j do
    while xs[i] < pivot do i = i + 1 end
    while xs[j] > pivot do j = j - 1 end
    if i <= j then
      xs[i], xs[j] = xs[j], xs[i]
      i, j = i + 1, j - 1
    end
  end
  quicksort(xs, low, j)
  quicksort(xs, i, high)
end

local function by_score(a, b)
  if a.score ~= b.score then return a.score > b.score end
  return a.id < b.id
end

local checksum = 0
for _ = 1, tonumber(arg[1]) do
  local numbers = {}
  for k = 1, 5000 do numbers[k] = random_below(100003) end
  quicksort(numbers, 1, #numbers)
  for k = 1, #numbers do checksum = (checksum * 31 + numbers[k]) % 1000003 end

  local players = {}
  for id = 0, 1999 do players[id + 1] = {id = id, score = random_below(499)} end
  table.sort(players, by_score)
  for k = 1, #players do checksum = (checksum * 31 + players[k].id) % 1000003 end

  local names = {}
  for k = 1, 1000 do names[k] = "item" .. random_below(100003) end
  table.sort(names)
  for k = 1, #names do checksum = (checksum * 31 + names[k]:byte(-1)) % 1000003 end
end
print(string.format("checksum %d", checksum))
