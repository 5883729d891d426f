-- Updates a job. The order of fields differs among servers, so the reply is the length.
local job = cjson.decode(ARGV[1])
job.attempts = job.attempts + 1
job.state = 'active'
return #cjson.encode(job)
