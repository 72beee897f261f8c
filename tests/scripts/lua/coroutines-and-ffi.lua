local ffi = require "ffi"
local numbers = ffi.new("double[3]", 1, 2, 3)
for value in coroutine.wrap(function() for i = 0, 2 do coroutine.yield(numbers[i]) end end) do io.write(value, " ") end
print(bit.band(12, 10), jit.status ~= nil)
