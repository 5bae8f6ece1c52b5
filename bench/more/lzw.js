// Short texts as keys: LZW compression, and back again.
const WORDS = ["the", "river", "runs", "under", "a", "stone", "bridge", "and", "past", "old", "mills", "to", "sea"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function compress(plain) {
  const table = new Map();
  for (let code = 0; code < 128; code++) table.set(String.fromCharCode(code), code);
  let nextCode = 128;
  const codes = [];
  let phrase = "";
  for (const c of plain) {
    const longer = phrase + c;
    if (table.has(longer)) {
      phrase = longer;
    } else {
      codes.push(table.get(phrase));
      table.set(longer, nextCode++);
      phrase = c;
    }
  }
  codes.push(table.get(phrase));
  return codes;
}

function expand(codes) {
  const table = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
  let previous = table[codes[0]];
  const phrases = [previous];
  for (let i = 1; i < codes.length; i++) {
    const phrase = table[codes[i]] ?? previous + previous[0];
    phrases.push(phrase);
    table.push(previous + phrase[0]);
    previous = phrase;
  }
  return phrases.join("");
}

const documents = Number(process.argv[2]);
let characters = 0;
let emitted = 0;
let intact = 0;
for (let n = 0; n < documents; n++) {
  const words = [];
  for (let k = 0; k < 4000; k++) words.push(WORDS[randomBelow(101) % 13]);
  const document = words.join(" ");
  const packed = compress(document);
  characters += document.length;
  emitted += packed.length;
  if (expand(packed) === document) intact++;
}
console.log(`${characters} characters in ${emitted} codes, ${intact} intact`);
