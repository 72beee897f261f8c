-- The closure is written after the `return` and the `break`, but has run before them.
local function first()
  local value, getter = 0
  while true do
    if getter then return getter end
    value = value + 41
    getter = function() return value end
  end
end
local function second()
  local getter
  for round = 1, 2 do
    local value = round
    for inner = 1, 2 do
      if getter then break end
      getter = function() value = value + 1 return value end
    end
  end
  return getter
end
local f, g = first(), second()
print(math.max(1, 2, 3, 4, 5), f(), g(), g())
