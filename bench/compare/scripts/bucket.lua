-- Refills a bucket by the time that has passed, and takes a token.
local capacity, perSecond = tonumber(ARGV[1]), tonumber(ARGV[2])
local time = redis.call('time')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local bucket = redis.call('hmget', KEYS[1], 'tokens', 'at')
local tokens, at = tonumber(bucket[1]) or capacity, tonumber(bucket[2]) or now
tokens = math.min(capacity, tokens + math.max(0, now - at) * perSecond / 1000)
if tokens < 1 then return 0 end
redis.call('hset', KEYS[1], 'tokens', tokens - 1, 'at', now)
redis.call('pexpire', KEYS[1], math.ceil(capacity / perSecond * 1000))
return 1
