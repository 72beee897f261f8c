-- Numeric, with fields of tables: gravitating bodies by leapfrog.
local bodies = {}
for i = 1, 8 do bodies[i] = { x = i, y = i % 3, z = -i / 2, vx = 0, vy = 0.1 * i, vz = 0, mass = 1 / i } end
for _ = 1, jit.status() and 600000 or 40000 do
  for i = 1, #bodies do
    local a = bodies[i]
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local pull = 0.001 / math.sqrt(dx * dx + dy * dy + dz * dz + 1) ^ 3
      a.vx, a.vy, a.vz = a.vx - dx * b.mass * pull, a.vy - dy * b.mass * pull, a.vz - dz * b.mass * pull
      b.vx, b.vy, b.vz = b.vx + dx * a.mass * pull, b.vy + dy * a.mass * pull, b.vz + dz * a.mass * pull
    end
    a.x, a.y, a.z = a.x + 0.001 * a.vx, a.y + 0.001 * a.vy, a.z + 0.001 * a.vz
  end
end
print(("%.6f"):format(bodies[1].x))
