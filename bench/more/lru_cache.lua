-- Dictionaries under churn: two least-recently-used caches, one with int keys and one with text keys.
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function make_cache(capacity)
  local ring = {key = false, value = 0, older = false, newer = false}
  ring.older = ring
  ring.newer = ring
  return {capacity = capacity, size = 0, hits = 0, nodes = {}, ring = ring}
end

local function unlink(node)
  node.older.newer = node.newer
  node.newer.older = node.older
end

local function link_newest(ring, node)
  node.older = ring.older
  node.newer = ring
  ring.older.newer = node
  ring.older = node
end

local function cached(cache, key, compute)
  local node = cache.nodes[key]
  if node then
    cache.hits = cache.hits + 1
    unlink(node)
  else
    if cache.size == cache.capacity then
      local oldest = cache.ring.newer
      unlink(oldest)
      cache.nodes[oldest.key] = nil
    else
      cache.size = cache.size + 1
    end
    node = {key = key, value = compute(key), older = false, newer = false}
    cache.nodes[key] = node
  end
  link_newest(cache.ring, node)
  return node.value
end

local function price_of(id) return id * 7 % 1009 end
local function size_of(path) return #path end

local requests = tonumber(arg[1])
local prices, pages = make_cache(2000), make_cache(500)
local checksum = 0
for _ = 1, requests do
  local price = cached(prices, random_below(1 + random_below(8191)) * 7919, price_of)
  local bytes = cached(pages, "/products/" .. random_below(1 + random_below(2039)), size_of)
  checksum = (checksum * 31 + price + bytes) % 1000003
end
print(string.format("%d and %d hits, checksum %d", prices.hits, pages.hits, checksum))
