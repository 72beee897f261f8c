local function down(n) if n == 0 then return "done" end return down(n - 1) end
print(down(1e6))
local object = { step = function(self, n, ...) if n == 0 then return ... end return self:step(n - 1, ...) end }
print(object:step(2e5, "a", "b"))
