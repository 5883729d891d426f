// Package clientcmd holds the subcommands of CLIENT that list, kill and silence connections.
package clientcmd

import (
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	aboutSelf = command.NoScript | command.Loading | command.Stale
	admin     = aboutSelf | command.Admin
)

type family struct {
	clients *client.Registry
	noEvict map[*client.Client]bool
}

// Commands declares the family.
func Commands(clients *client.Registry, d *dispatch.Dispatcher) []*command.Spec {
	f := &family{clients: clients, noEvict: map[*client.Client]bool{}}
	clients.OnReset(func(c *client.Client) { delete(f.noEvict, c) })
	return command.InGroup("connection", []*command.Spec{{Name: "client", Arity: -2, Subcommands: []*command.Spec{
		{Name: "list", Arity: -2, Flags: admin, Since: "2.4.0", Run: f.list,
			Syntax:  "[TYPE <NORMAL | MASTER | REPLICA | PUBSUB> | ID client-id [client-id ...]]",
			Summary: "Describes connections, one a line, oldest first."},
		{Name: "info", Arity: 2, Flags: aboutSelf, Since: "6.2.0", Run: f.info,
			Summary: "Gives this connection's line of CLIENT LIST."},
		{Name: "kill", Arity: -3, Flags: admin, Since: "2.4.0", Run: f.kill,
			Syntax: "<ip:port | [ID client-id] [TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [USER username] " +
				"[ADDR ip:port] [LADDR ip:port] [SKIPME <YES | NO>]>",
			Summary: "Closes the connection from an address, or all that pass every filter."},
		{Name: "reply", Arity: 3, Flags: aboutSelf, Since: "3.2.0", Run: newMuter(clients, d).reply,
			Syntax: "<ON | OFF | SKIP>", Summary: "Turns this connection's replies on or off, or drops the next one."},
		{Name: "no-evict", Arity: 3, Flags: admin, Since: "7.0.0", Run: f.setNoEvict,
			Syntax: "<ON | OFF>", Summary: "Marks this connection as exempt from client eviction, which no connection is subject to."},
	}}})
}

func (f *family) setNoEvict(c *command.Call) error {
	on := command.Is(c.Args[2], "on")
	if !on && !command.Is(c.Args[2], "off") {
		return command.ErrSyntax
	}
	f.noEvict[c.Client] = on
	c.Reply.OK()
	return nil
}
