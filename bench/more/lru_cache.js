// Dictionaries under churn: two least-recently-used caches, one with int keys and one with text keys.
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeCache(capacity) {
  const ring = { key: null, value: 0, older: null, newer: null };
  ring.older = ring;
  ring.newer = ring;
  return { capacity, size: 0, hits: 0, nodes: new Map(), ring };
}

function unlink(node) {
  node.older.newer = node.newer;
  node.newer.older = node.older;
}

function linkNewest(ring, node) {
  node.older = ring.older;
  node.newer = ring;
  ring.older.newer = node;
  ring.older = node;
}

function cached(cache, key, compute) {
  let node = cache.nodes.get(key);
  if (node !== undefined) {
    cache.hits++;
    unlink(node);
  } else {
    if (cache.size === cache.capacity) {
      const oldest = cache.ring.newer;
      unlink(oldest);
      cache.nodes.delete(oldest.key);
    } else {
      cache.size++;
    }
    node = { key, value: compute(key), older: null, newer: null };
    cache.nodes.set(key, node);
  }
  linkNewest(cache.ring, node);
  return node.value;
}

const priceOf = (id) => id * 7 % 1009;
const sizeOf = (path) => path.length;

const requests = Number(process.argv[2]);
const prices = makeCache(2000);
const pages = makeCache(500);
let checksum = 0;
for (let n = 0; n < requests; n++) {
  const price = cached(prices, randomBelow(1 + randomBelow(8191)) * 7919, priceOf);
  const bytes = cached(pages, `/products/${randomBelow(1 + randomBelow(2039))}`, sizeOf);
  checksum = (checksum * 31 + price + bytes) % 1000003;
}
console.log(`${prices.hits} and ${pages.hits} hits, checksum ${checksum}`);
