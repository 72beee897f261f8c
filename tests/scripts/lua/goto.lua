for i = 1, 3 do
  for j = 1, 3 do
    if j == 2 then goto next_i end
    io.write(i, j, " ")
  end
  ::next_i::
end
do goto over local skipped = 1 ::over:: ::also:: end
local n, closures = 0, {}
::again::
do
  local copy = n
  closures[#closures + 1] = function() copy = copy + 10 return copy end
  n = n + 1
  if n < 3 then goto again end
end
print(closures[1](), closures[2](), closures[3](), closures[1]())
local t = { goto = 1 } t.goto = t.goto + 1
print(t.goto)
