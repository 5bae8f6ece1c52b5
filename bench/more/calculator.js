// A language front end: split formulas into tokens, parse them into trees and evaluate the trees.
const MODULUS = 10007;
const NAMES = ["x", "y", "rate", "width"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeFormula(depth) {
  if (depth === 0) {
    return randomBelow(3) === 0 ? NAMES[randomBelow(4)] : String(randomBelow(1000));
  }
  const left = makeFormula(depth - 1);
  const right = makeFormula(randomBelow(depth));
  switch (randomBelow(5)) {
    case 0: return `${left} + ${right}`;
    case 1: return `(${left} - ${right})`;
    case 2: return `${left} * ${right}`;
    case 3: return `(${left} + ${right})`;
    default: return `-(${left}) * ${right}`;
  }
}

const isDigit = (c) => c >= "0" && c <= "9";
const isLetter = (c) => c >= "a" && c <= "z";

function tokenize(source) {
  const tokens = [];
  let i = 0;
  while (i < source.length) {
    const c = source[i];
    const start = i++;
    if (isDigit(c)) {
      while (i < source.length && isDigit(source[i])) i++;
      tokens.push({ kind: "number", value: Number(source.slice(start, i)) });
    } else if (isLetter(c)) {
      while (i < source.length && isLetter(source[i])) i++;
      tokens.push({ kind: "name", value: source.slice(start, i) });
    } else if (c !== " ") {
      tokens.push({ kind: c, value: null });
    }
  }
  tokens.push({ kind: "end", value: null });
  return tokens;
}

const peek = (parser) => parser.tokens[parser.position].kind;
const advance = (parser) => parser.tokens[parser.position++];

function parseFactor(parser) {
  const token = advance(parser);
  if (token.kind === "number") return { kind: "number", value: token.value };
  if (token.kind === "name") return { kind: "name", name: token.value };
  if (token.kind === "-") return { kind: "negate", operand: parseFactor(parser) };
  const inner = parseSum(parser);
  if (advance(parser).kind !== ")") throw new Error("expected )");
  return inner;
}

function parseProduct(parser) {
  let left = parseFactor(parser);
  while (peek(parser) === "*") {
    left = { kind: advance(parser).kind, left, right: parseFactor(parser) };
  }
  return left;
}

function parseSum(parser) {
  let left = parseProduct(parser);
  while (peek(parser) === "+" || peek(parser) === "-") {
    left = { kind: advance(parser).kind, left, right: parseProduct(parser) };
  }
  return left;
}

function evaluate(node, scope) {
  switch (node.kind) {
    case "number": return node.value;
    case "name": return scope[node.name];
    case "negate": return MODULUS - evaluate(node.operand, scope);
    case "+": return (evaluate(node.left, scope) + evaluate(node.right, scope)) % MODULUS;
    case "-": return (evaluate(node.left, scope) + MODULUS - evaluate(node.right, scope)) % MODULUS;
    case "*": return evaluate(node.left, scope) * evaluate(node.right, scope) % MODULUS;
  }
}

const formulas = Number(process.argv[2]);
let tokenCount = 0;
let checksum = 0;
for (let n = 0; n < formulas; n++) {
  const tokens = tokenize(makeFormula(8));
  tokenCount += tokens.length;
  const tree = parseSum({ tokens, position: 0 });
  for (let x = 0; x < 8; x++) {
    checksum = (checksum * 31 + evaluate(tree, { x, y: n % 100, rate: 18, width: 640 })) % 1000003;
  }
}
console.log(`${tokenCount} tokens, checksum ${checksum}`);
