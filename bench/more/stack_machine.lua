-- Dispatch: a bytecode machine that counts primes by trial division.
local PUSH, LOAD, STORE, ADD, MUL, MOD, LESS, JUMP, JUMP_IF_ZERO, HALT = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9

-- Slots: 1 is the limit, 2 the candidate, 3 the divisor and 4 the count.
local PROGRAM = {
  PUSH, 2, STORE, 2,
  LOAD, 2, LOAD, 1, LESS, JUMP_IF_ZERO, 60,
  PUSH, 2, STORE, 3,
  LOAD, 2, LOAD, 3, LOAD, 3, MUL, LESS, JUMP_IF_ZERO, 35,
  LOAD, 4, PUSH, 1, ADD, STORE, 4, JUMP, 51,
  LOAD, 2, LOAD, 3, MOD, JUMP_IF_ZERO, 51,
  LOAD, 3, PUSH, 1, ADD, STORE, 3, JUMP, 16,
  LOAD, 2, PUSH, 1, ADD, STORE, 2, JUMP, 5,
  HALT,
}

local function execute(code, slots)
  local stack, top, pc, steps = {}, 0, 1, 0
  while true do
    local op = code[pc]
    pc = pc + 1
    steps = steps + 1
    if op == PUSH then top = top + 1; stack[top] = code[pc]; pc = pc + 1
    elseif op == LOAD then top = top + 1; stack[top] = slots[code[pc]]; pc = pc + 1
    elseif op == STORE then slots[code[pc]] = stack[top]; top = top - 1; pc = pc + 1
    elseif op == ADD then top = top - 1; stack[top] = stack[top] + stack[top + 1]
    elseif op == MUL then top = top - 1; stack[top] = stack[top] * stack[top + 1]
    elseif op == MOD then top = top - 1; stack[top] = stack[top] % stack[top + 1]
    elseif op == LESS then top = top - 1; stack[top] = stack[top] < stack[top + 1] and 1 or 0
    elseif op == JUMP then pc = code[pc]
    elseif op == JUMP_IF_ZERO then pc = stack[top] == 0 and code[pc] or pc + 1; top = top - 1
    elseif op == HALT then return steps end
  end
end

local memory = {tonumber(arg[1]), 0, 0, 0}
local executed = execute(PROGRAM, memory)
print(string.format("%d primes in %d steps", memory[4], executed))
