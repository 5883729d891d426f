-- Packs a job, and reads it back.
local packed = cmsgpack.pack({
  id = 48213, name = 'send-invoice', attempts = 2, timestamp = 1700000000123,
  options = {priority = 5, delay = 0, remove = true, backoff = {type = 'exponential', delay = 1000}},
  items = {{sku = 'A-100', count = 2, price = 19.99}, {sku = 'B-205', count = 1, price = 5.5}},
  tags = {'billing', 'email', 'eu'},
})
local job = cmsgpack.unpack(packed)
return #packed + job.options.backoff.delay + job.items[2].count
