// Package conncmd holds the commands that concern a client's own connection.
package conncmd

import (
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const (
	anyTime   = command.Loading | command.Stale
	aboutSelf = anyTime | command.NoScript
	handshake = aboutSelf | command.Fast | command.NoAuth | command.AllowBusy
)

type family struct {
	clients *client.Registry
}

// Commands declares the family, and CLIENT itself, to which other packages add subcommands.
func Commands(table *command.Table, clients *client.Registry) []*command.Spec {
	f := &family{clients: clients}
	return command.InGroup("connection", []*command.Spec{
		{Name: "ping", Arity: -1, Flags: command.Fast, Since: "1.0.0", Run: ping,
			Syntax: "[message]", Summary: "Replies PONG, or the message."},
		{Name: "echo", Arity: 2, Flags: anyTime | command.Fast, Since: "1.0.0", Run: echo,
			Syntax: "message", Summary: "Sends the message back."},
		{Name: "select", Arity: 2, Flags: anyTime | command.Fast, Since: "1.0.0", Run: selectDB,
			Syntax: "index", Summary: "Switches this connection to another database."},
		{Name: "quit", Arity: -1, Flags: handshake, Since: "1.0.0", Run: quit,
			Summary: "Hangs up once all replies are sent."},
		{Name: "reset", Arity: 1, Flags: handshake, Since: "6.2.0", Run: f.reset,
			Summary: "Makes this connection as it was when new."},
		{Name: "client", Arity: -2, Since: "2.4.0", Summary: "Inspects and controls connections.", Subcommands: []*command.Spec{
			{Name: "id", Arity: 2, Flags: aboutSelf, Since: "5.0.0", Run: clientID,
				Summary: "Gives this connection's number, which is never reused."},
			{Name: "setname", Arity: 3, Flags: aboutSelf, Since: "2.6.9", Run: setName,
				Syntax: "name", Summary: "Labels this connection in CLIENT LIST. An empty name removes the label."},
			{Name: "getname", Arity: 2, Flags: aboutSelf, Since: "2.6.9", Run: getName,
				Summary: "Gives this connection's label, or null."},
			{Name: "setinfo", Arity: 4, Flags: aboutSelf, Since: "7.2.0", Run: setInfo,
				Syntax: "<LIB-NAME name | LIB-VER version>", Summary: "Records which library is behind this connection."},
			command.Help(table, "5.0.0"),
		}},
	})
}

func ping(c *command.Call) error {
	c.Client.Pinged = true
	var message []byte
	if len(c.Args) > 2 {
		return c.Spec.WrongArity()
	} else if len(c.Args) == 2 {
		message = c.Args[1]
	}
	switch {
	case c.Client.Mode&client.Subscribed != 0 && c.Client.Protocol == 2:
		// A RESP2 subscriber expects everything in the shape of a message.
		c.Reply.Array(2)
		c.Reply.BulkString("pong")
		c.Reply.Bulk(message)
	case len(c.Args) == 2:
		c.Reply.Bulk(message)
	default:
		c.Reply.Simple("PONG")
	}
	return nil
}

func echo(c *command.Call) error {
	c.Reply.Bulk(c.Args[1])
	return nil
}

func selectDB(c *command.Call) error {
	index, err := command.Int(c.Args[1])
	if err != nil {
		return err
	}
	if index != int64(int32(index)) {
		return command.Error("ERR value is out of range, value must between -2147483648 and 2147483647")
	}
	db, err := c.DBAt(index)
	if err != nil {
		return err
	}
	c.Client.DB = db
	c.Reply.OK()
	return nil
}

func quit(c *command.Call) error {
	c.Reply.OK()
	c.Client.Quit()
	return nil
}

func (f *family) reset(c *command.Call) error {
	f.clients.Reset(c.Client)
	c.Reply.SetVersion(c.Client.Protocol)
	c.Reply.Simple("RESET")
	return nil
}
