// Graphs: shortest paths with a binary heap of records.
const NODES = 5000;
const UNREACHED = 1000000000;
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeGraph() {
  const graph = [];
  for (let node = 0; node < NODES; node++) {
    const edges = [{ to: (node + 1) % NODES, weight: 100 }];
    for (let i = 0; i < 5; i++) {
      edges.push({ to: randomBelow(NODES), weight: 1 + randomBelow(97) });
    }
    graph.push(edges);
  }
  return graph;
}

function heapPush(heap, entry) {
  let i = heap.length;
  heap.push(entry);
  while (i > 0) {
    const parent = (i - 1) >> 1;
    if (heap[parent].cost <= entry.cost) break;
    heap[i] = heap[parent];
    i = parent;
  }
  heap[i] = entry;
}

function heapPop(heap) {
  const top = heap[0];
  const entry = heap.pop();
  const size = heap.length;
  if (size === 0) return top;
  let i = 0;
  while (2 * i + 1 < size) {
    let child = 2 * i + 1;
    if (child + 1 < size && heap[child + 1].cost < heap[child].cost) child++;
    if (entry.cost <= heap[child].cost) break;
    heap[i] = heap[child];
    i = child;
  }
  heap[i] = entry;
  return top;
}

function shortestPaths(graph, source) {
  const costs = new Array(graph.length).fill(UNREACHED);
  costs[source] = 0;
  const heap = [{ node: source, cost: 0 }];
  while (heap.length > 0) {
    const nearest = heapPop(heap);
    if (nearest.cost > costs[nearest.node]) continue;
    for (const edge of graph[nearest.node]) {
      const cost = nearest.cost + edge.weight;
      if (cost < costs[edge.to]) {
        costs[edge.to] = cost;
        heapPush(heap, { node: edge.to, cost });
      }
    }
  }
  return costs;
}

const searches = Number(process.argv[2]);
const roads = makeGraph();
let farthest = 0;
let checksum = 0;
for (let n = 0; n < searches; n++) {
  for (const distance of shortestPaths(roads, n * 37 % NODES)) {
    farthest = Math.max(farthest, distance);
    checksum = (checksum * 31 + distance) % 1000003;
  }
}
console.log(`farthest ${farthest}, checksum ${checksum}`);
