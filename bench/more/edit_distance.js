// Dynamic programming on text: edit distance with two rows, and longest common subsequence with a table.
const BASES = ["A", "C", "G", "T"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeStrand(size) {
  return Array.from({ length: size }, () => BASES[randomBelow(101) % 4]).join("");
}

function editDistance(a, b) {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  let current = new Array(b.length + 1).fill(0);
  for (let i = 0; i < a.length; i++) {
    current[0] = i + 1;
    for (let j = 0; j < b.length; j++) {
      const substitution = previous[j] + (a[i] === b[j] ? 0 : 1);
      current[j + 1] = Math.min(substitution, Math.min(previous[j + 1], current[j]) + 1);
    }
    [previous, current] = [current, previous];
  }
  return previous[b.length];
}

function commonLength(a, b) {
  const table = Array.from({ length: a.length + 1 }, () => new Array(b.length + 1).fill(0));
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j < b.length; j++) {
      if (a[i] === b[j]) {
        table[i + 1][j + 1] = table[i][j] + 1;
      } else {
        table[i + 1][j + 1] = Math.max(table[i][j + 1], table[i + 1][j]);
      }
    }
  }
  return table[a.length][b.length];
}

const pairs = Number(process.argv[2]);
let edits = 0;
let common = 0;
for (let n = 0; n < pairs; n++) {
  const one = makeStrand(100 + n % 50);
  const other = makeStrand(150 - n % 40);
  edits += editDistance(one, other);
  common += commonLength(one, other);
}
console.log(`${edits} edits, ${common} in common`);
