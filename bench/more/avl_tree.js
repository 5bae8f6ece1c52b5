// Long-lived linked data: insert, look up and remove keys in a balanced tree.
const KEYS = 30011;
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

const heightOf = (node) => (node === null ? 0 : node.height);

function update(node) {
  node.height = 1 + Math.max(heightOf(node.left), heightOf(node.right));
  return node;
}

function rotateRight(node) {
  const pivot = node.left;
  node.left = pivot.right;
  pivot.right = update(node);
  return update(pivot);
}

function rotateLeft(node) {
  const pivot = node.right;
  node.right = pivot.left;
  pivot.left = update(node);
  return update(pivot);
}

function balance(node) {
  const tilt = heightOf(node.left) - heightOf(node.right);
  if (tilt > 1) {
    if (heightOf(node.left.left) < heightOf(node.left.right)) node.left = rotateLeft(node.left);
    return rotateRight(node);
  }
  if (tilt < -1) {
    if (heightOf(node.right.right) < heightOf(node.right.left)) node.right = rotateRight(node.right);
    return rotateLeft(node);
  }
  return update(node);
}

function insert(node, key) {
  if (node === null) return { key, height: 1, left: null, right: null };
  if (key < node.key) {
    node.left = insert(node.left, key);
  } else if (key > node.key) {
    node.right = insert(node.right, key);
  }
  return balance(node);
}

function remove(node, key) {
  if (node === null) return null;
  if (key < node.key) {
    node.left = remove(node.left, key);
  } else if (key > node.key) {
    node.right = remove(node.right, key);
  } else {
    if (node.left === null) return node.right;
    if (node.right === null) return node.left;
    let successor = node.right;
    while (successor.left !== null) successor = successor.left;
    node.key = successor.key;
    node.right = remove(node.right, successor.key);
  }
  return balance(node);
}

function holds(node, key) {
  while (node !== null) {
    if (key === node.key) return true;
    node = key < node.key ? node.left : node.right;
  }
  return false;
}

function digest(node, total) {
  if (node === null) return total;
  return digest(node.right, (digest(node.left, total) * 31 + node.key) % 1000003);
}

const rounds = Number(process.argv[2]);
let root = null;
let found = 0;
for (let n = 0; n < rounds; n++) {
  root = insert(root, randomBelow(KEYS));
  if (holds(root, randomBelow(KEYS))) found++;
  if (n % 2 === 0) root = remove(root, randomBelow(KEYS));
}
console.log(`${found} found, height ${heightOf(root)}, checksum ${digest(root, 0)}`);
