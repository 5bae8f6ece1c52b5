-- Errors as control flow: check sign-up forms, of which about a quarter are thrown out.
local NAMES = {"Ada", " Grace ", "Linus", "Awa", "Kofi ", "Yuki", "Omar", "Ines", "Tariq", "Mei", "Noor", "Sven", "  "}
local PLANS = {free = 0, team = 12, business = 40}
local PLAN_NAMES = {"free", "team", "business"}
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function make_form(id)
  local name = NAMES[random_below(101) % 13 + 1]
  local email = "user" .. id .. (random_below(17) == 0 and ".example.org" or "@example.org")
  local age = random_below(19) == 0 and "old" or tostring(14 + random_below(67))
  local plan = random_below(23) == 0 and "gold" or PLAN_NAMES[random_below(3) + 1]
  return {name = name, email = email, age = age, plan = plan}
end

local function demand(condition, field, problem)
  if not condition then error({field = field, problem = problem}) end
end

local function parse_age(written)
  local age = tonumber(written)
  demand(age, "age", "not a number")
  demand(age >= 18, "age", "too young")
  return age
end

local function validate(form)
  local name = form.name:match("^%s*(.-)%s*$")
  demand(name ~= "", "name", "missing")
  demand(form.email:find("@", 1, true), "email", "malformed")
  local age = parse_age(form.age)
  local price = PLANS[form.plan]
  demand(price, "plan", "unknown")
  return {name = name, age = age, price = price}
end

local forms = {}
for id = 0, 999 do forms[id + 1] = make_form(id) end
local rejected = {name = 0, email = 0, age = 0, plan = 0}
local checked, checksum = 0, 0
for _ = 1, tonumber(arg[1]) do
  for i = 1, #forms do
    local ok, result = pcall(validate, forms[i])
    if ok then
      checksum = (checksum * 31 + result.age + result.price + #result.name) % 1000003
    else
      rejected[result.field] = rejected[result.field] + 1
      checksum = checksum + #result.problem
    end
    checked = checked + 1
  end
end
print(string.format("%d forms, checksum %d", checked, checksum))
print(string.format("rejected: name %d, email %d, age %d, plan %d",
  rejected.name, rejected.email, rejected.age, rejected.plan))
