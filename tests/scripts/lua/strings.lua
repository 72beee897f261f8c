print(("\a\b\f\n\r\t\v\\\"\'"):byte(1, -1))
print("\65\066\0671", "\x41\x7a", #"\0a", "a\z
      b", "a\
b")
print(("\u{0}\u{7f}\u{80}\u{3B2}\u{20AC}\u{10FFFF}"):byte(1, -1))
print([[
first newline dropped]], [==[a]]b]=]c]==], #[[]], [[\n]])
--[==[ a long ]] comment
]==] print "after" --[ not long
