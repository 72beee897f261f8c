-- Runs a generated program and returns all that it printed, then its results or its error.
return function(chunk)
  local log, kept, fuel = {}, {}, 400
  local function out(...)
    local line = {}
    for index = 1, select("#", ...) do
      local value = select(index, ...)
      local kind = type(value)
      line[index] = kind == "table" and "#" .. rawlen(value) or kind == "function" and kind or tostring(value)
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
  setfenv(chunk, {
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
