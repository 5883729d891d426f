package tracking

import "miniredis/internal/core/command"

const (
	errNotTracking command.Error = "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled"
	errNotOptIn    command.Error = "ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode."
	errNotOptOut   command.Error = "ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode."
)

// Commands declares the subcommands of CLIENT that concern tracking.
func (t *Tracker) Commands() []*command.Spec {
	const flags = command.NoScript | command.Loading | command.Stale
	return command.InGroup("connection", []*command.Spec{{Name: "client", Arity: -2, Subcommands: []*command.Spec{
		{Name: "tracking", Arity: -3, Flags: flags, Since: "6.0.0", Run: t.tracking,
			Syntax:  "<ON | OFF> [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
			Summary: "Starts or stops invalidations for the keys that this connection reads, or for all under some prefixes."},
		{Name: "caching", Arity: 3, Flags: flags | command.Quick, Since: "6.0.0", Run: t.caching,
			Syntax: "<YES | NO>", Summary: "Tracks the next command or transaction under OPTIN, or leaves it out under OPTOUT."},
		{Name: "getredir", Arity: 2, Flags: flags, Since: "6.0.0", Run: t.getRedir,
			Summary: "Gives the ID of the connection that gets this one's invalidations: 0 for itself, -1 without tracking."},
		{Name: "trackinginfo", Arity: 2, Flags: flags, Since: "6.2.0", Run: t.trackingInfo,
			Summary: "Gives this connection's tracking mode, redirection and prefixes."},
	}}})
}

func (t *Tracker) tracking(c *command.Call) error {
	o, err := t.parseOptions(c.Args[3:])
	switch {
	case err != nil:
	case command.Is(c.Args[2], "on"):
		err = t.turnOn(c, &o)
	case command.Is(c.Args[2], "off"):
		t.stop(c.Client)
	default:
		err = command.ErrSyntax
	}
	if err == nil {
		c.Reply.OK()
	}
	return err
}

// turnOn replaces the options of a client that tracks already, but adds to its prefixes.
func (t *Tracker) turnOn(c *command.Call, o *options) error {
	s := t.sessions[c.Client.ID]
	mode, err := o.modeAfter(s)
	if err != nil {
		return err
	}
	if err := t.broadcasts.checkPrefixes(s, o.prefixes); err != nil {
		return err
	}
	if s == nil {
		s = t.start(c.Client)
	} else if s.mode != mode {
		s.cachingFlag = none
	}
	s.mode, s.noLoop, s.redirect, s.redirectBroken = mode, o.noLoop, o.redirect, false
	s.describe()
	if mode == broadcast && len(o.prefixes) == 0 {
		t.broadcasts.join(s, "")
	}
	for _, name := range o.prefixes {
		t.broadcasts.join(s, name)
	}
	return nil
}

// describe brings what CLIENT LIST shows up to date.
func (s *session) describe() {
	letters := "t"
	if s.redirectBroken {
		letters += "R"
	}
	if s.mode == broadcast {
		letters += "B"
	}
	s.client.Redirect, s.client.TrackingFlags = s.redirect, letters
}

func (t *Tracker) caching(c *command.Call) error {
	s := t.sessions[c.Client.ID]
	switch yes, no := command.Is(c.Args[2], "yes"), command.Is(c.Args[2], "no"); {
	case s == nil:
		return errNotTracking
	case !yes && !no:
		return command.ErrSyntax
	case yes && s.mode != optIn:
		return errNotOptIn
	case no && s.mode != optOut:
		return errNotOptOut
	}
	s.cachingFlag = granted
	if c.Nested {
		t.useCachingFlagLater(s) // it holds for the rest of the transaction
	}
	c.Reply.OK()
	return nil
}

func (t *Tracker) getRedir(c *command.Call) error {
	if s := t.sessions[c.Client.ID]; s != nil {
		c.Reply.Int(s.redirect)
	} else {
		c.Reply.Int(-1)
	}
	return nil
}

func (t *Tracker) trackingInfo(c *command.Call) error {
	flags, redirect, prefixes := []string{"off"}, int64(-1), []string(nil)
	if s := t.sessions[c.Client.ID]; s != nil {
		flags, redirect, prefixes = s.flags(), s.redirect, s.prefixes
	}
	c.Reply.Map(3)
	c.Reply.BulkString("flags")
	c.Reply.Set(len(flags))
	for _, flag := range flags {
		c.Reply.BulkString(flag)
	}
	c.Reply.BulkString("redirect")
	c.Reply.Int(redirect)
	c.Reply.BulkString("prefixes")
	c.Reply.Array(len(prefixes))
	for _, name := range prefixes {
		c.Reply.BulkString(name)
	}
	return nil
}

func (s *session) flags() []string {
	flags := []string{"on"}
	add := func(flag string, applies bool) {
		if applies {
			flags = append(flags, flag)
		}
	}
	add("bcast", s.mode == broadcast)
	add("optin", s.mode == optIn)
	add("caching-yes", s.mode == optIn && s.cachingFlag != none)
	add("optout", s.mode == optOut)
	add("caching-no", s.mode == optOut && s.cachingFlag != none)
	add("noloop", s.noLoop)
	add("broken_redirect", s.redirectBroken)
	return flags
}
