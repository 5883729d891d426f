-- Counts the ways to pay an amount, then totals an order through closures.
local coins = {1, 5, 10, 25}
local function ways(amount, kinds)
  if amount == 0 then return 1 end
  if amount < 0 or kinds == 0 then return 0 end
  return ways(amount - coins[kinds], kinds) + ways(amount, kinds - 1)
end
local function discount(percent)
  return function(price) return price - price * percent / 100 end
end
local total = 0
local function add(price) total = total + price end
for item = 1, 50 do add(discount(item % 4 * 25)(item * 4)) end
return ways(tonumber(ARGV[1]), #coins) + total
