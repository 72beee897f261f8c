local function why(f) print((select(2, pcall(f)):gsub("^.-:(%d+):", "%1"))) end
local up
why(function() local x; x.y = 1 end)
why(function() return up.y end)
why(function() return missing.y end)
why(function() local t = {} return t.a.b end)
why(function() local t = {} t:method() end)
why(function() local s = {} return "a" .. s end)
why(function() local a, b = 1, {} return a +
  b end)
why(function() for i = 1,
  "x"
  do end end)
why(function() for k in
  5 do end end)
why(function() missing(1,
  2) end)
