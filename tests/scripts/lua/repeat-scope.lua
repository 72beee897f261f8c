local closures, i = {}, 0
repeat
  i = i + 1
  local done = i == 3
  closures[i] = function() return done end
until done
print(closures[1](), closures[2](), closures[3]())
repeat local x = 1 until x
repeat if i == 3 then break end error "not reached" until false
