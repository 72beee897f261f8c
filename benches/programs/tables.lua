-- Growing lists and maps, `pairs` and sorting.
local seed, total = 1, 0
for _ = 1, 40 do
  local counts, keys = {}, {}
  for _ = 1, 30000 do
    seed = seed * 16807 % 2147483647
    local key = seed % 7000 + 0.5
    counts[key] = (counts[key] or 0) + 1
  end
  for key in pairs(counts) do keys[#keys + 1] = key end
  table.sort(keys, function(a, b) return a > b end)
  total = total + keys[100] + #keys
end
print(total)
