package clientcmd

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

type filter func(*client.Client) bool

// matching returns the clients that pass every filter, oldest first.
func (f *family) matching(filters ...filter) []*client.Client {
	return slices.DeleteFunc(f.clients.All(), func(c *client.Client) bool {
		return isFinished(c) || slices.ContainsFunc(filters, func(passes filter) bool { return !passes(c) })
	})
}

// isFinished reports whether a client merely waits for the end of the turn to be removed.
func isFinished(c *client.Client) bool {
	return c.Mode&client.Closing != 0 && c.Socket().OutputBytes == 0
}

func typeFilter(name []byte) (filter, error) {
	switch {
	case command.Is(name, "normal"):
		return func(c *client.Client) bool { return c.Mode&(client.Subscribed|client.Replica|client.Primary) == 0 }, nil
	case command.Is(name, "pubsub"):
		return func(c *client.Client) bool { return c.Mode&client.Subscribed != 0 }, nil
	case command.Is(name, "master"):
		return func(c *client.Client) bool { return c.Mode&client.Primary != 0 }, nil
	case command.Is(name, "replica"), command.Is(name, "slave"):
		return func(c *client.Client) bool { return c.Mode&client.Replica != 0 }, nil
	}
	return nil, command.Error("ERR Unknown client type '" + command.Quoted(name) + "'")
}

func addrFilter(addr []byte) filter {
	return func(c *client.Client) bool { return c.Addr() == string(addr) }
}
