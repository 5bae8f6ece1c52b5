-- Long-lived linked data: insert, look up and remove keys in a balanced tree.
local max = math.max
local KEYS = 30011
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function height_of(node) return node and node.height or 0 end

local function update(node)
  node.height = 1 + max(height_of(node.left), height_of(node.right))
  return node
end

local function rotate_right(node)
  local pivot = node.left
  node.left = pivot.right
  pivot.right = update(node)
  return update(pivot)
end

local function rotate_left(node)
  local pivot = node.right
  node.right = pivot.left
  pivot.left = update(node)
  return update(pivot)
end

local function balance(node)
  local tilt = height_of(node.left) - height_of(node.right)
  if tilt > 1 then
    if height_of(node.left.left) < height_of(node.left.right) then node.left = rotate_left(node.left) end
    return rotate_right(node)
  end
  if tilt < -1 then
    if height_of(node.right.right) < height_of(node.right.left) then node.right = rotate_right(node.right) end
    return rotate_left(node)
  end
  return update(node)
end

local function insert(node, key)
  if not node then return {key = key, height = 1, left = false, right = false} end
  if key < node.key then
    node.left = insert(node.left, key)
  elseif key > node.key then
    node.right = insert(node.right, key)
  end
  return balance(node)
end

local function remove(node, key)
  if not node then return false end
  if key < node.key then
    node.left = remove(node.left, key)
  elseif key > node.key then
    node.right = remove(node.right, key)
  else
    if not node.left then return node.right end
    if not node.right then return node.left end
    local successor = node.right
    while successor.left do successor = successor.left end
    node.key = successor.key
    node.right = remove(node.right, successor.key)
  end
  return balance(node)
end

local function holds(node, key)
  while node do
    if key == node.key then return true end
    if key < node.key then node = node.left else node = node.right end
  end
  return false
end

local function digest(node, total)
  if not node then return total end
  return digest(node.right, (digest(node.left, total) * 31 + node.key) % 1000003)
end

local rounds = tonumber(arg[1])
local root, found = false, 0
for n = 0, rounds - 1 do
  root = insert(root, random_below(KEYS))
  if holds(root, random_below(KEYS)) then found = found + 1 end
  if n % 2 == 0 then root = remove(root, random_below(KEYS)) end
end
print(string.format("%d found, height %d, checksum %d", found, height_of(root), digest(root, 0)))
