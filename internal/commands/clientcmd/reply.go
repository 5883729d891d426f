package clientcmd

import (
	"io"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/proto"
)

const errNestedReply command.Error = "ERR CLIENT REPLY is not allowed inside a transaction"

// muter throws away the replies of clients that have asked for none.
type muter struct {
	dispatcher *dispatch.Dispatcher
	discard    *proto.Writer
	// skipping holds the muted clients that are so for one command only.
	skipping map[*client.Client]bool
	skipper  *client.Client // whose command afterSkip follows
	endSkip  dispatch.Task
}

func newMuter(clients *client.Registry, d *dispatch.Dispatcher) *muter {
	m := &muter{dispatcher: d, discard: proto.NewWriter(io.Discard), skipping: map[*client.Client]bool{}}
	m.endSkip.Run = m.afterSkip
	d.SetCheck(dispatch.CheckReplyMode, m.checkReplyMode)
	clients.OnReset(func(c *client.Client) { delete(m.skipping, c) })
	return m
}

func (m *muter) checkReplyMode(c *command.Call) error {
	if c.Spec != nil && c.Spec.Name == "reset" && len(c.Args) == 1 {
		return nil // it turns replies on, its own included
	}
	c.Reply = m.discard
	if m.skipping[c.Client] {
		m.skipper = c.Client
		m.dispatcher.Later(&m.endSkip)
	}
	return nil
}

// afterSkip restores replies, unless the command to be skipped has yet to run.
func (m *muter) afterSkip() {
	if c := m.skipper; c != nil && c.Mode&client.Postponed == 0 {
		delete(m.skipping, c)
		c.SetMode(client.Muted, false)
	}
	m.skipper = nil
}

func (m *muter) reply(c *command.Call) error {
	switch mode := c.Args[2]; {
	case c.Nested:
		return errNestedReply // it would leave a hole in EXEC's array
	case command.Is(mode, "on"):
		delete(m.skipping, c.Client)
		c.Client.SetMode(client.Muted, false)
		m.dispatcher.Reply().OK()
	case command.Is(mode, "off"):
		delete(m.skipping, c.Client)
		c.Client.SetMode(client.Muted, true)
	case command.Is(mode, "skip"):
		if c.Client.Mode&client.Muted == 0 {
			m.skipping[c.Client] = true
			c.Client.SetMode(client.Muted, true)
		}
	default:
		return command.ErrSyntax
	}
	m.skipper = nil // the new mode outlasts a skip that this very command used up
	return nil
}
