-- Ranks 100 players by score, and tallies the better half by team.
local teams, players, totals = {'red', 'green', 'blue', 'gold'}, {}, {}
for id = 1, 100 do
  table.insert(players, {id = id, team = teams[id % #teams + 1], score = id * 7919 % 1009})
end
table.sort(players, function(a, b) return a.score > b.score end)
for rank, player in ipairs(players) do
  if rank > 50 then break end
  totals[player.team] = (totals[player.team] or 0) + player.score
end
local best = 0
for _, total in pairs(totals) do best = math.max(best, total) end
return best * 1000 + players[1].id
