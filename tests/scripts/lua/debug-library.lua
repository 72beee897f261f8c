local outer = 1
local function probe(first, ...)
  local second = outer
  for i = 1, 1 do
    for n = 1, 7 do io.write(tostring((debug.getlocal(1, n))), ",") end
  end
  return debug.getinfo(1, "nl")
end
local info = probe(1) print(info.currentline)
info = debug.getinfo(probe, "Su")
print(info.linedefined, info.lastlinedefined, info.nups, info.nparams, info.isvararg, debug.getupvalue(probe, 1))
print(debug.getinfo(1, "S").what, debug.getinfo(1, "S").linedefined)
