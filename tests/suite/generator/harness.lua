-- Runs a generated program and returns all that it printed, then its results or its error.
-- A table is printed as its length, or as what `size` gives for it.
return function(chunk, size)
  local log, kept, fuel = {}, {}, 400
  local function out(...)
    local line = {}
    for index = 1, select("#", ...) do
      local value = select(index, ...)
      local kind = type(value)
      line[index] = kind == "table" and "#" .. (size or rawlen)(value) or kind == "function" and kind or tostring(value)
    end
    log[#log + 1] = table.concat(line, " ")
  end
  local function traced(name, result)
    return function(...)
      local caller = debug.getinfo(2, "l")
      out(name, caller and caller.currentline, ...)
      return result
    end
  end
  local meta = setmetatable({ method = function(_, ...) return ... end }, {
    __index = traced("index", 3), __newindex = traced("newindex"), __add = traced("add", 4),
    __concat = traced("concat", "c"), __lt = traced("lt", true), __call = traced("call", 5),
  })
  -- Its answers change from call to call, so that traces through them take side exits.
  local turn = 0
  local function shifting(usual, rare)
    return function()
      turn = turn + 1
      if turn % 3 == 0 then return rare end
      return usual
    end
  end
  local shifty = setmetatable({}, {
    __index = shifting(1, 2.5), __newindex = shifting(), __add = shifting(2, "3"), __len = shifting(1, 2),
    __concat = shifting("s", ""), __lt = shifting(true, false), __call = shifting(4, 0.5),
  })
  local function are_numbers(a, b, c)
    return type(a) == "number" and type(b) == "number" and type(c or 0) == "number"
  end
  setfenv(chunk, {
    shifty = shifty, are_numbers = are_numbers, range = ("")["(range)"],
    apply = function(a, b, c, d) if d then return d(a, b, c) end return c(a, b) end,
    gn = 2, gs = "g", gt = { 1, 2, n = 3 }, meta = meta, out = out,
    echo = function(...) return ... end,
    nothing = function() end,
    keep = function(closure) kept[#kept + 1] = closure return true end,
    upto = function(last, index) if (index or 0) < last then return (index or 0) + 1 end end,
    tick = function() fuel = fuel - 1 if fuel < 0 then error("out of fuel", 2) end end,
    select = select, type = type, pcall = pcall, pairs = pairs, ipairs = ipairs,
  })
  out(pcall(chunk, 1, nil, "three"))
  for _, closure in ipairs(kept) do out(pcall(closure)) end
  return table.concat(log, "\n")
end
