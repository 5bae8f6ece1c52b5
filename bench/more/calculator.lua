-- A language front end: split formulas into tokens, parse them into trees and evaluate the trees.
local byte, sub = string.byte, string.sub
local MODULUS = 10007
local NAMES = {"x", "y", "rate", "width"}
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function make_formula(depth)
  if depth == 0 then
    return random_below(3) == 0 and NAMES[random_below(4) + 1] or tostring(random_below(1000))
  end
  local left = make_formula(depth - 1)
  local right = make_formula(random_below(depth))
  local form = random_below(5)
  if form == 0 then return left .. " + " .. right
  elseif form == 1 then return "(" .. left .. " - " .. right .. ")"
  elseif form == 2 then return left .. " * " .. right
  elseif form == 3 then return "(" .. left .. " + " .. right .. ")"
  else return "-(" .. left .. ") * " .. right end
end

local function is_digit(c) return c >= 48 and c <= 57 end
local function is_letter(c) return c >= 97 and c <= 122 end

local function tokenize(source)
  local tokens, i = {}, 1
  while i <= #source do
    local c, start = byte(source, i), i
    i = i + 1
    if is_digit(c) then
      while i <= #source and is_digit(byte(source, i)) do i = i + 1 end
      tokens[#tokens + 1] = {kind = "number", value = tonumber(sub(source, start, i - 1))}
    elseif is_letter(c) then
      while i <= #source and is_letter(byte(source, i)) do i = i + 1 end
      tokens[#tokens + 1] = {kind = "name", value = sub(source, start, i - 1)}
    elseif c ~= 32 then
      tokens[#tokens + 1] = {kind = sub(source, start, start)}
    end
  end
  tokens[#tokens + 1] = {kind = "end"}
  return tokens
end

local function peek(parser) return parser.tokens[parser.position].kind end

local function advance(parser)
  local token = parser.tokens[parser.position]
  parser.position = parser.position + 1
  return token
end

local parse_sum

local function parse_factor(parser)
  local token = advance(parser)
  if token.kind == "number" then return {kind = "number", value = token.value} end
  if token.kind == "name" then return {kind = "name", name = token.value} end
  if token.kind == "-" then return {kind = "negate", operand = parse_factor(parser)} end
  local inner = parse_sum(parser)
  if advance(parser).kind ~= ")" then error("expected )") end
  return inner
end

local function parse_product(parser)
  local left = parse_factor(parser)
  while peek(parser) == "*" do
    left = {kind = advance(parser).kind, left = left, right = parse_factor(parser)}
  end
  return left
end

function parse_sum(parser)
  local left = parse_product(parser)
  while peek(parser) == "+" or peek(parser) == "-" do
    left = {kind = advance(parser).kind, left = left, right = parse_product(parser)}
  end
  return left
end

local function evaluate(node, scope)
  local kind = node.kind
  if kind == "number" then return node.value
  elseif kind == "name" then return scope[node.name]
  elseif kind == "negate" then return MODULUS - evaluate(node.operand, scope)
  elseif kind == "+" then return (evaluate(node.left, scope) + evaluate(node.right, scope)) % MODULUS
  elseif kind == "-" then return (evaluate(node.left, scope) + MODULUS - evaluate(node.right, scope)) % MODULUS
  elseif kind == "*" then return evaluate(node.left, scope) * evaluate(node.right, scope) % MODULUS end
end

local formulas = tonumber(arg[1])
local token_count, checksum = 0, 0
for n = 0, formulas - 1 do
  local tokens = tokenize(make_formula(8))
  token_count = token_count + #tokens
  local tree = parse_sum({tokens = tokens, position = 1})
  for x = 0, 7 do
    checksum = (checksum * 31 + evaluate(tree, {x = x, y = n % 100, rate = 18, width = 640})) % 1000003
  end
end
print(string.format("%d tokens, checksum %d", token_count, checksum))
