-- Generators, and errors that are caught.
local function digits(number)
  return coroutine.wrap(function()
    while number > 0 do coroutine.yield(number % 10) number = math.floor(number / 10) end
  end)
end
local total = 0
for i = 1, 200000 do
  for digit in digits(i) do total = total + digit end
  if i % 10 == 0 and not pcall(error, "refused") then total = total + 1 end
end
print(total)
