-- Plain Lua runs as it does in LuaJIT: counts the primes up to the first argument.

local limit = tonumber(... or 1e6)
local is_composite, count = require("ffi").new("bool[?]", limit + 1), 0
for n = 2, limit do
  if not is_composite[n] then
    count = count + 1
    for multiple = n * n, limit, n do is_composite[multiple] = true end
  end
end
print(("%d primes up to %d"):format(count, limit))
