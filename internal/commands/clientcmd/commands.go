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
			Syntax: filterSyntax, Summary: "Describes the connections that pass every filter, one a line, oldest first."},
		{Name: "info", Arity: 2, Flags: aboutSelf, Since: "6.2.0", Run: f.info,
			Summary: "Gives this connection's line of CLIENT LIST."},
		{Name: "kill", Arity: -3, Flags: admin, Since: "2.4.0", Run: f.kill,
			Syntax:  "<ip:port | " + filterSyntax + ">",
			Summary: "Closes the connection from an address, or all that pass every filter."},
		{Name: "reply", Arity: 3, Flags: aboutSelf, Since: "3.2.0", Run: newMuter(clients, d).reply,
			Syntax: "<ON | OFF | SKIP>", Summary: "Turns this connection's replies on or off, or drops the next one."},
		{Name: "no-evict", Arity: 3, Flags: admin, Since: "7.0.0", Run: f.setNoEvict,
			Syntax: "<ON | OFF>", Summary: "Marks this connection as exempt from client eviction, which no connection is subject to."},
		{Name: "no-touch", Arity: 3, Flags: aboutSelf, Since: "7.2.0", Run: setNoTouch,
			Syntax: "<ON | OFF>", Summary: "Has this connection's commands, but for TOUCH, leave keys' idle times and use counts alone."},
		{Name: "capa", Arity: -3, Flags: aboutSelf | command.AllowBusy, Since: "8.0.0", Run: setCapabilities,
			Syntax: "capability [capability ...]", Summary: "Declares what this client can do. With redirect, a replica answers with the address of its primary."},
	}}})
}

func parseSwitch(arg []byte) (on bool, err error) {
	on = command.Is(arg, "on")
	if !on && !command.Is(arg, "off") {
		return false, command.ErrSyntax
	}
	return on, nil
}

func (f *family) setNoEvict(c *command.Call) error {
	on, err := parseSwitch(c.Args[2])
	if err != nil {
		return err
	}
	f.noEvict[c.Client] = on
	c.Reply.OK()
	return nil
}

func setNoTouch(c *command.Call) error {
	on, err := parseSwitch(c.Args[2])
	if err != nil {
		return err
	}
	c.Client.SetMode(client.NoTouch, on)
	c.Reply.OK()
	return nil
}

// setCapabilities passes over unknown names: they say what the client can do, and ask for nothing.
func setCapabilities(c *command.Call) error {
	for _, name := range c.Args[2:] {
		if command.Is(name, "redirect") {
			c.Client.FollowsRedirects = true
		}
	}
	c.Reply.OK()
	return nil
}
