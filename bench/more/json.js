// JSON: write records, read them back, change them and go round again.
const CITIES = ["Abidjan", "Lagos", "Dakar", "Accra", 'The "Port"', "Nairobi", "Line\nbreak"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeUser(id) {
  const scores = Array.from({ length: 1 + randomBelow(6) }, () => randomBelow(1000));
  const address = { city: CITIES[randomBelow(7)], zip: 10000 + randomBelow(89999) };
  const rating = randomBelow(50) + 0.25;
  return { id, name: `user-${id}`, active: id % 3 === 0, rating, address, scores };
}

const rounds = Number(process.argv[2]);
let document = { version: 0, users: Array.from({ length: 200 }, (_, id) => makeUser(id)) };
let characters = 0;
let checksum = 0;
for (let n = 0; n < rounds; n++) {
  const encoded = JSON.stringify(document);
  characters += encoded.length;
  document = JSON.parse(encoded);
  document.version++;
  for (const user of document.users) {
    user.scores[0] = randomBelow(1000);
    if (user.active) checksum += Math.floor(user.rating);
    checksum = (checksum * 31 + user.scores[user.scores.length - 1] + user.address.city.length) % 1000003;
  }
}
console.log(`version ${document.version}, ${characters} characters, checksum ${checksum}`);
