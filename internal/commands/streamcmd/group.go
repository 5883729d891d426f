package streamcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
)

const (
	errEntriesRead command.Error = "ERR value for ENTRIESREAD must be positive or -1"
	errBusyGroup   command.Error = "BUSYGROUP Consumer Group name already exists"
	errNoStream    command.Error = "ERR The XGROUP subcommand requires the key to exist. " +
		"Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically."

	maxCreateArgs = 8
)

func noKeyOrGroup(key, group []byte) command.Error {
	return command.Error("NOGROUP No such key '" + command.Quoted(key) + "' or consumer group '" + command.Quoted(group) + "'")
}

// noGroup is the reply to a subcommand, whose key and group follow its name.
func noGroup(c *command.Call) error {
	return command.Error("NOGROUP No such consumer group '" + command.Quoted(c.Args[3]) + "' for key name '" + command.Quoted(c.Args[2]) + "'")
}

// editGroup gives nil for what is missing. Redis counts the lookup as a read.
func editGroup(c *command.Call, key, name []byte) (*stream.Stream, *stream.Group, error) {
	s, err := stream.Edit(c.DB, key)
	c.DB.CountLookup(key, s != nil || err != nil)
	return s, s.Group(name), err
}

func editExistingGroup(c *command.Call) (*stream.Stream, *stream.Group, error) {
	s, g, err := editGroup(c, c.Args[1], c.Args[2])
	if err == nil && g == nil {
		err = noKeyOrGroup(c.Args[1], c.Args[2])
	}
	return s, g, err
}

// xgroupStream and xgroupGroup look up what a subcommand of XGROUP names, which must exist.
func xgroupStream(c *command.Call) (*stream.Stream, error) {
	s, err := stream.Edit(c.DB, c.Args[2])
	if s == nil && err == nil {
		err = errNoStream
	}
	return s, err
}

func xgroupGroup(c *command.Call) (*stream.Stream, *stream.Group, error) {
	s, err := xgroupStream(c)
	g := s.Group(c.Args[3])
	if g == nil && err == nil {
		err = noGroup(c)
	}
	return s, g, err
}

func parseGroupOptions(c *command.Call, creating bool) (read int64, makeStream bool, err error) {
	read = stream.Unknown
	for args := c.Args[5:]; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case creating && command.Is(args[0], "mkstream"):
			makeStream = true
		case len(args) > 1 && command.Is(args[0], "entriesread"):
			args = args[1:]
			read, err = command.Int(args[0])
			if read < stream.Unknown {
				err = errEntriesRead
			}
		default:
			err = c.SubcommandSyntaxError()
		}
	}
	return read, makeStream, err
}

func createGroup(c *command.Call) error {
	key := c.Args[2]
	read, makeStream, err := parseGroupOptions(c, true)
	if err != nil {
		return err
	}
	s, err := stream.Edit(c.DB, key)
	if err != nil {
		return err
	}
	id, err := parseIDOrLast(c.Args[4], s)
	switch {
	case s == nil && !makeStream:
		return errNoStream
	case len(c.Args) > maxCreateArgs:
		return c.SubcommandSyntaxError()
	case err != nil:
		return err
	case s == nil:
		s = stream.Create(c.DB, key)
	case s.Group(c.Args[3]) != nil:
		return errBusyGroup
	}
	read = min(read, s.Added)
	s.AddGroup(string(c.Args[3]), id, read)
	c.Propagate("XGROUP").Word("CREATE").Arg(c.Args[2:5]...).Word("MKSTREAM").Word("ENTRIESREAD").Int(read)
	c.DB.Changed(key, store.ClassStream, "xgroup-create")
	c.Reply.OK()
	return nil
}

func setGroupID(c *command.Call) error {
	read, _, err := parseGroupOptions(c, false)
	if err != nil {
		return err
	}
	s, g, err := xgroupGroup(c)
	if err != nil {
		return err
	}
	id := s.LastID
	if len(c.Args) > 7 {
		return c.SubcommandSyntaxError()
	}
	if !isSymbol(c.Args[4], '$') {
		if id, err = parseBound(c.Args[4], 0); err != nil {
			return err
		}
	}
	if !c.Replaying() { // what is replayed may be a group's own count, which a wrong start can take beyond Added
		read = min(read, s.Added)
	}
	g.LastID, g.Read = id, read
	c.Propagate("XGROUP").Word("SETID").Arg(c.Args[2:5]...).Word("ENTRIESREAD").Int(read)
	c.DB.Changed(c.Args[2], store.ClassStream, "xgroup-setid")
	c.Reply.OK()
	return nil
}

func destroyGroup(c *command.Call) error {
	s, err := xgroupStream(c)
	if err != nil {
		return err
	}
	g := s.Group(c.Args[3])
	if g != nil {
		s.RemoveGroup(g)
		c.DB.Changed(c.Args[2], store.ClassStream, "xgroup-destroy")
	}
	c.ReplyFlag(g != nil)
	return nil
}

func createConsumer(c *command.Call) error {
	_, g, err := xgroupGroup(c)
	if err != nil {
		return err
	}
	absent := g.Consumer(c.Args[4]) == nil
	if absent {
		addConsumer(c, c.Args[2], g, c.Args[4])
	}
	c.ReplyFlag(absent)
	return nil
}

func deleteConsumer(c *command.Call) error {
	_, g, err := xgroupGroup(c)
	if err != nil {
		return err
	}
	pending := 0
	if consumer := g.Consumer(c.Args[4]); consumer != nil {
		pending = consumer.PendingLen()
		g.RemoveConsumer(consumer)
		c.DB.Changed(c.Args[2], store.ClassStream, "xgroup-delconsumer")
	}
	c.Reply.Int(int64(pending))
	return nil
}
