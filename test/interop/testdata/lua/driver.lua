-- Runs the program in ARGV[1]. Returns how it ended, and then all that it showed.
-- With a second argument, an error is left to the server.
local trace, fuel, memoryAtStart, swollen = {}, 120, collectgarbage('count'), false

local function describe(v, depth)
  local kind = type(v)
  if kind == 'number' then return v ~= v and 'nan' or string.format('%.17g', v) end
  if kind == 'string' then return '"' .. v .. '"' end
  if kind == 'nil' or kind == 'boolean' then return tostring(v) end
  if kind ~= 'table' or depth == 0 then return kind end
  local fields = {}
  for key, field in next, v do fields[#fields + 1] = describe(key, 0) .. '=' .. describe(field, depth - 1) end
  table.sort(fields)
  return '{' .. table.concat(fields, ',') .. '}'
end

local function show(...)
  local values = {...}
  for i = 1, select('#', ...) do values[i] = describe(values[i], 3) end
  trace[#trace + 1] = table.concat(values, ', ')
  return ...
end

local function try(...) show(pcall(...)) end

-- Every loop and function calls this. A string that doubles would fill the memory before the fuel is gone.
local function tick()
  fuel = fuel - 1
  swollen = swollen or collectgarbage('count') - memoryAtStart > 10000
  if fuel < 0 or swollen then error('out of fuel', 0) end
end

-- Hides the last digits, in which libraries of mathematics differ.
local function roughly(n) return type(n) == 'number' and n == n and string.format('%.9g', n) or n end

-- Has every metamethod, and each shows its operands.
local meta = {}
for event, result in pairs({add = 1, sub = 2, mul = 3, div = 4, mod = 5, pow = 6, unm = 7, len = 8, concat = 'joined',
  eq = 0, lt = false, le = 'yes', index = 9, newindex = 10, call = 11, tostring = 'object'}) do
  meta['__' .. event] = function(...) show(event, ...) return result end
end

local program, complaint = loadstring(ARGV[1], '@program')
if not program then return {'refused', complaint} end
if ARGV[2] then program(show, try, tick, roughly, meta) end
local ok = show(pcall(program, show, try, tick, roughly, meta))
if swollen then return {'swollen'} end
return {ok and 'succeeded' or 'failed', unpack(trace)}
