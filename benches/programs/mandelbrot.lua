-- Numeric, with branches.
local size, inside = jit.status() and 1100 or 500, 0
for row = 0, size - 1 do
  for column = 0, size - 1 do
    local cx, cy, x, y, steps = 3 * column / size - 2, 2 * row / size - 1, 0, 0, 0
    while steps < 100 and x * x + y * y <= 4 do x, y, steps = x * x - y * y + cx, 2 * x * y + cy, steps + 1 end
    if steps == 100 then inside = inside + 1 end
  end
end
print(inside)
