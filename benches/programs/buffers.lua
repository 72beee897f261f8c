-- Larger blocks: FFI arrays of many sizes, and strings that grow by appending.
local ffi = require "ffi"
local kept, total = {}, 0
for i = 1, 400000 do
  local array = ffi.new("double[?]", i % 300 + 1)
  array[0], kept[i % 1000] = i, array
  total = total + array[0]
end
for _ = 1, 10 do
  local text = ""
  for i = 1, 6000 do text = text .. i .. ";" end
  total = total + #text
end
print(total)
