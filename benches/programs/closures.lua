-- Closures made and called, varargs and methods.
local function counter(step) local sum = 0 return function(...) sum = sum + step * select("#", ...) return sum end end
local Box = {}
Box.__index = Box
function Box:apply(f) return f(self.value, self.value) end
local total = 0
for i = 1, 1500000 do total = total + setmetatable({ value = i }, Box):apply(counter(i % 7)) end
print(total)
