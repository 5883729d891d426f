package config

// IOUring says whether socket calls are batched through io_uring.
type IOUring int

// The choices of io-uring.
const (
	IOUringAuto IOUring = iota
	IOUringRequired
	IOUringOff
)

var ioSettings = []setting{
	{name: "io-uring", initial: "auto", access: atRunTime,
		help: "batch socket calls through io_uring: auto (if the system allows it), yes (or fail) or no",
		value: choice([]option[IOUring]{{"auto", IOUringAuto}, {"yes", IOUringRequired}, {"no", IOUringOff}},
			func(c *Config) *IOUring { return &c.IOUring })},
	{name: "busy-poll-us", initial: "50", access: atRunTime,
		help:  "most microseconds for which the server polls for the next request of a lone client that does not pipeline, before it sleeps; 0 never polls",
		value: integer(0, 1000, func(c *Config) *int { return &c.BusyPollMicroseconds })},
	{name: "pipeline-wait-us", initial: "200", access: atRunTime,
		help:  "most microseconds for which input may wait to share a wake-up, while many clients pipeline at a high rate; 0 never waits",
		value: integer(0, 1000, func(c *Config) *int { return &c.PipelineWaitMicroseconds })},
}
