-- Allocation: many small tables, short- and long-lived.
local function grow(depth) return depth == 0 and {} or { grow(depth - 1), grow(depth - 1) } end
local function count(tree) return tree[1] and 1 + count(tree[1]) + count(tree[2]) or 1 end
local kept, total = grow(16), 0
for _ = 1, 150 do total = total + count(grow(12)) end
print(total + count(kept))
