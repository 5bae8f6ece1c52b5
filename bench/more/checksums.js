// Bit operations: fill a buffer from a xorshift generator, then take its CRC-32 and count its one bits.
function crcEntry(n) {
  for (let bit = 0; bit < 8; bit++) {
    n = n & 1 ? 0xEDB88320 ^ (n >>> 1) : n >>> 1;
  }
  return n;
}

function fill(bytes, state) {
  for (let i = 0; i < bytes.length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    bytes[i] = state & 0xFF;
  }
}

function crc32(table, bytes) {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) {
    crc = table[(crc ^ bytes[i]) & 0xFF] ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}

function countOnes(bytes) {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) {
    const pairs = bytes[i] - ((bytes[i] >> 1) & 0x55);
    const nibbles = (pairs & 0x33) + ((pairs >> 2) & 0x33);
    total += (nibbles + (nibbles >> 4)) & 0x0F;
  }
  return total;
}

const blocks = Number(process.argv[2]);
const crcTable = Int32Array.from({ length: 256 }, (_, n) => crcEntry(n));
const buffer = new Uint8Array(8192);
let digest = 1;
let ones = 0;
for (let block = 0; block < blocks; block++) {
  fill(buffer, digest | 1);
  digest = crc32(crcTable, buffer);
  ones += countOnes(buffer);
}
console.log(`crc ${digest}, ${ones} one bits`);
