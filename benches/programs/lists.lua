-- Long linked lists, built, walked and dropped.
local total = 0
for _ = 1, 12 do
  local list
  for i = 1, 200000 do list = { value = i, rest = list } end
  while list do total, list = total + list.value, list.rest end
end
print(total)
