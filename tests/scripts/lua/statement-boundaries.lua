local function show(x) print(x) return show end
local a = 1 (show)(a)
local b = "text" (show)(b)
local c = {} (show)(#c)
local d (show)(d)
do (show)(1) local e = 2 show(e) end
show "a" "b" (3)
