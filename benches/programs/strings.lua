-- Formatting, concatenation and patterns.
local total = 0
for round = 1, 40 do
  local lines = {}
  for i = 1, 5000 do lines[i] = ("mq.%d: quadrupole, k1 = %.4f;"):format(i, i / round) .. " ! " .. round end
  for name, value in table.concat(lines, "\n"):gmatch "([%w.]+):.-= ([%d.]+)" do total = total + #name:upper() + #value end
end
print(total)
