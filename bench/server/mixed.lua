-- For wrk: every kind of request, with names that never repeat. Its argument is a seed.
dofile("totals.lua")

function init(arguments)
  math.randomseed(tonumber(arguments[1]))
end

function request()
  local n = math.random(1e9)
  if n % 20 == 0 then
    return wrk.format("GET", "/rows")
  elseif n % 2 == 0 then
    return wrk.format("GET", "/json/" .. n)
  end
  local headers = { ["Content-Type"] = "application/json", ["X-" .. n] = "1", Cookie = "c" .. n .. "=1" }
  return wrk.format("POST", "/visit?q" .. n .. "=1", headers, '{"k' .. n .. '": [1, "two"]}')
end
