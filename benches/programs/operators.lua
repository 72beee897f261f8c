-- The syntax of today's LuaJIT in hot loops: a checksum, a random generator, and optional fields.
local table_of_crc = {}
for byte = 0, 255 do
  local crc = byte
  for _ = 1, 8 do crc = crc & 1 != 0 ? 0xedb8_8320 ~ crc >> 1 : crc >> 1 end
  table_of_crc[byte] = crc
end

local function shuffled(state)
  state ~= state << 13
  state ~= state >> 17
  return state ~ state << 5
end

const twice = x -> 2 * x
local options, counts = { inner = { scale = 3 } }, { odd = 0 }
local state, crc, sum = 1, ~0, 0
for round = 1, 3e7 do
  state = shuffled(state)
  crc = table_of_crc[(crc ~ state) & 0xff] ~ crc >> 8
  sum += twice(options?.inner?.scale ?? 1) + (options.absent?.scale ?? 2)
  if round & 63 != 0 then continue end
  counts.odd += state & 1
end
print(crc, sum, counts.odd)
