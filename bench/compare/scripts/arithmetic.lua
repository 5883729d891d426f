local x = 0
for i = 1, 1000 do x = x + i % 7 end
return x
