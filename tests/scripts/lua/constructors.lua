print(#{ 1, nil, 3 }, #{ nil, nil, 3 }, #{ 1, 2, nil, 4, nil }, #{ nil }, #{ [1] = 1, [2] = 2, [4] = 4 })
for k, v in pairs { [1] = "a", [2] = "b", [3] = "c", [4] = "d", [5] = "e" } do io.write(k, v) end print()
local t = { [1] = "keyed", "listed", [0] = "zero", [true] = 1, [1.5] = 2, x = nil; y = false }
print(t[1], t[0], t[true], t[1.5], t.x, t.y, next { gone = nil })
local function fresh() return { n = 0 } end
fresh().n = 5 print(fresh().n)
print(pcall(function() return { [nil] = 1 } end))
