// Dispatch: a bytecode machine that counts primes by trial division.
const PUSH = 0, LOAD = 1, STORE = 2, ADD = 3, MUL = 4, MOD = 5, LESS = 6, JUMP = 7, JUMP_IF_ZERO = 8, HALT = 9;

// Slots: 0 is the limit, 1 the candidate, 2 the divisor and 3 the count.
const PROGRAM = [
  PUSH, 2, STORE, 1,
  LOAD, 1, LOAD, 0, LESS, JUMP_IF_ZERO, 59,
  PUSH, 2, STORE, 2,
  LOAD, 1, LOAD, 2, LOAD, 2, MUL, LESS, JUMP_IF_ZERO, 34,
  LOAD, 3, PUSH, 1, ADD, STORE, 3, JUMP, 50,
  LOAD, 1, LOAD, 2, MOD, JUMP_IF_ZERO, 50,
  LOAD, 2, PUSH, 1, ADD, STORE, 2, JUMP, 15,
  LOAD, 1, PUSH, 1, ADD, STORE, 1, JUMP, 4,
  HALT,
];

function execute(code, slots) {
  const stack = [];
  let pc = 0;
  let steps = 0;
  for (;;) {
    steps++;
    switch (code[pc++]) {
      case PUSH: stack.push(code[pc++]); break;
      case LOAD: stack.push(slots[code[pc++]]); break;
      case STORE: slots[code[pc++]] = stack.pop(); break;
      case ADD: { const b = stack.pop(); stack.push(stack.pop() + b); break; }
      case MUL: { const b = stack.pop(); stack.push(stack.pop() * b); break; }
      case MOD: { const b = stack.pop(); stack.push(stack.pop() % b); break; }
      case LESS: { const b = stack.pop(); stack.push(stack.pop() < b ? 1 : 0); break; }
      case JUMP: pc = code[pc]; break;
      case JUMP_IF_ZERO: pc = stack.pop() === 0 ? code[pc] : pc + 1; break;
      case HALT: return steps;
    }
  }
}

const memory = [Number(process.argv[2]), 0, 0, 0];
const executed = execute(PROGRAM, memory);
console.log(`${memory[3]} primes in ${executed} steps`);
