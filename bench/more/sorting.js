// Sorting: a quicksort of ints, then the built-in sort on records with a comparison and on texts.
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function quicksort(xs, low, high) {
  if (low >= high) return;
  const pivot = xs[(low + high) >> 1];
  let i = low;
  let j = high;
  while (i <= j) {
    while (xs[i] < pivot) i++;
    while (xs[j] > pivot) j--;
    if (i <= j) {
      const held = xs[i];
      xs[i++] = xs[j];
      xs[j--] = held;
    }
  }
  quicksort(xs, low, j);
  quicksort(xs, i, high);
}

const rounds = Number(process.argv[2]);
let checksum = 0;
for (let n = 0; n < rounds; n++) {
  const numbers = [];
  for (let k = 0; k < 5000; k++) numbers.push(randomBelow(100003));
  quicksort(numbers, 0, numbers.length - 1);
  for (const number of numbers) checksum = (checksum * 31 + number) % 1000003;

  const players = [];
  for (let id = 0; id < 2000; id++) players.push({ id, score: randomBelow(499) });
  players.sort((a, b) => b.score - a.score || a.id - b.id);
  for (const player of players) checksum = (checksum * 31 + player.id) % 1000003;

  const names = [];
  for (let k = 0; k < 1000; k++) names.push(`item${randomBelow(100003)}`);
  names.sort();
  for (const name of names) checksum = (checksum * 31 + name.charCodeAt(name.length - 1)) % 1000003;
}
console.log(`checksum ${checksum}`);
