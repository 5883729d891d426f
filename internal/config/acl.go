package config

import "math"

// ACL holds the settings of users.
type ACL struct {
	Users Repeated
	File  string // "" for none
	// AllChannels gives new users and selectors every channel.
	AllChannels   bool
	LogMaxEntries int
}

var aclSettings = []setting{
	{name: "user",
		help: "defines a user, with the rules of ACL SETUSER",
		// Rules name commands, so they are checked once the command table exists.
		value: repeated("NAME RULE...", func(c *Config) *Repeated { return &c.ACL.Users }, func([]string) error { return nil })},
	{name: "aclfile",
		help:  "file of user lines, read at the start and by ACL LOAD, and written by ACL SAVE",
		value: text("PATH", func(c *Config) *string { return &c.ACL.File })},
	{name: "acl-pubsub-default", initial: "resetchannels", access: atRunTime,
		help:  "channels that a new user may use: resetchannels for none, or allchannels",
		value: choice([]option[bool]{{"allchannels", true}, {"resetchannels", false}}, func(c *Config) *bool { return &c.ACL.AllChannels })},
	{name: "acllog-max-len", initial: "128", access: atRunTime,
		help:  "most entries that ACL LOG keeps",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.ACL.LogMaxEntries })},
}
