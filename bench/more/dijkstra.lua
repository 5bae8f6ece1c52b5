-- Graphs: shortest paths with a binary heap of records.
local floor, max = math.floor, math.max
local NODES = 5000
local UNREACHED = 1000000000
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function make_graph()
  local graph = {}
  for node = 1, NODES do
    local edges = {{to = node % NODES + 1, weight = 100}}
    for i = 2, 6 do
      edges[i] = {to = random_below(NODES) + 1, weight = 1 + random_below(97)}
    end
    graph[node] = edges
  end
  return graph
end

local function heap_push(heap, entry)
  local i = #heap + 1
  while i > 1 do
    local parent = floor(i / 2)
    if heap[parent].cost <= entry.cost then break end
    heap[i] = heap[parent]
    i = parent
  end
  heap[i] = entry
end

local function heap_pop(heap)
  local size = #heap - 1
  local top, entry = heap[1], heap[size + 1]
  heap[size + 1] = nil
  if size == 0 then return top end
  local i = 1
  while 2 * i <= size do
    local child = 2 * i
    if child < size and heap[child + 1].cost < heap[child].cost then child = child + 1 end
    if entry.cost <= heap[child].cost then break end
    heap[i] = heap[child]
    i = child
  end
  heap[i] = entry
  return top
end

local function shortest_paths(graph, source)
  local costs = {}
  for node = 1, #graph do costs[node] = UNREACHED end
  costs[source] = 0
  local heap = {{node = source, cost = 0}}
  while heap[1] do
    local nearest = heap_pop(heap)
    if nearest.cost <= costs[nearest.node] then
      local edges = graph[nearest.node]
      for i = 1, #edges do
        local edge = edges[i]
        local cost = nearest.cost + edge.weight
        if cost < costs[edge.to] then
          costs[edge.to] = cost
          heap_push(heap, {node = edge.to, cost = cost})
        end
      end
    end
  end
  return costs
end

local searches = tonumber(arg[1])
local roads = make_graph()
local farthest, checksum = 0, 0
for n = 0, searches - 1 do
  local distances = shortest_paths(roads, n * 37 % NODES + 1)
  for i = 1, #distances do
    farthest = max(farthest, distances[i])
    checksum = (checksum * 31 + distances[i]) % 1000003
  end
end
print(string.format("farthest %d, checksum %d", farthest, checksum))
