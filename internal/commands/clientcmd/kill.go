package clientcmd

import (
	"maps"
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const (
	errNoSuchClient command.Error = "ERR No such client"
	errClientID     command.Error = "ERR client-id should be greater than 0"
)

func (f *family) kill(c *command.Call) error {
	if len(c.Args) == 3 {
		if f.killMatching(c.Client, addrFilter(c.Args[2])) == 0 {
			return errNoSuchClient
		}
		c.Reply.OK()
		return nil
	}
	filters, err := f.parseKillFilters(c.Client, c.Args[2:])
	if err != nil {
		return err
	}
	c.Reply.Int(int64(f.killMatching(c.Client, filters...)))
	return nil
}

func (f *family) killMatching(caller *client.Client, filters ...filter) int {
	victims := f.matching(filters...)
	for _, victim := range victims {
		if victim == caller {
			victim.Quit() // it still gets its reply
		} else {
			victim.Kill()
		}
	}
	return len(victims)
}

// parseKillFilters lets an option that is given twice replace itself.
func (f *family) parseKillFilters(caller *client.Client, options [][]byte) (_ []filter, err error) {
	notCaller := func(c *client.Client) bool { return c != caller }
	filters := map[string]filter{"skipme": notCaller}
	for ; len(options) >= 2 && err == nil; options = options[2:] {
		switch name, value := options[0], options[1]; {
		case command.Is(name, "id"):
			var id int64
			id, err = command.IntAtLeast(value, 1, errClientID)
			filters["id"] = func(c *client.Client) bool { return c.ID == id }
		case command.Is(name, "type"):
			filters["type"], err = typeFilter(value)
		case command.Is(name, "addr"):
			filters["addr"] = addrFilter(value)
		case command.Is(name, "laddr"):
			filters["laddr"] = func(c *client.Client) bool { return c.Socket().LocalAddr == string(value) }
		case command.Is(name, "user"):
			filters["user"] = func(c *client.Client) bool { return c.User == string(value) }
			if !f.clients.Users.Exists(string(value)) {
				err = command.Error("ERR No such user '" + command.Quoted(value) + "'")
			}
		case command.Is(name, "skipme") && command.Is(value, "yes"):
			filters["skipme"] = notCaller
		case command.Is(name, "skipme") && command.Is(value, "no"):
			delete(filters, "skipme")
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && len(options) > 0 {
		err = command.ErrSyntax
	}
	return slices.Collect(maps.Values(filters)), err
}
