-- Turns a line of an access log into the name of a counter.
local address, method, path, query, status = ARGV[1]:match('^(%S+) "(%u+) ([^?]*)%?(%S*) [^"]*" (%d+)')
local parts = {method:lower(), (path:gsub('%d+', 'N')), (address:gsub('%.%d+$', '.0'))}
for name, value in query:gmatch('([%w_]+)=([^&]*)') do
  value = value:gsub('%%(%x%x)', function(hex) return string.char(tonumber(hex, 16)) end)
  if not name:find('utm_', 1, true) then parts[#parts + 1] = name .. '=' .. value:sub(1, 8) end
end
return string.format('%s:%dxx', table.concat(parts, ':'), status:sub(1, 1))
