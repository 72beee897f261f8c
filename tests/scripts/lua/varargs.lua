local function count(...) return select("#", ...) end
local function pass(first, ...) return count(...), first, ... end
print(pass()) print(pass(1, nil, nil)) print((pass(1, 2)))
print(#{ pass(1, 2, 3) }, #{ pass(1, 2, 3), 0 }, count(pass(1), pass(1)))
local function two(...) local a, b = ... return b, a end print(two(1))
