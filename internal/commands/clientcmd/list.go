package clientcmd

import (
	"cmp"
	"fmt"

	"miniredis/internal/base/num"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

func (f *family) info(c *command.Call) error {
	c.Reply.Verbatim("txt", f.appendLine(nil, c, c.Client))
	return nil
}

func (f *family) list(c *command.Call) error {
	listed, err := f.selectListed(c.Args[2:])
	if err != nil {
		return err
	}
	var text []byte
	for _, other := range listed {
		text = f.appendLine(text, c, other)
		if len(text) > c.Client.OutputRoom() {
			return command.Error("ERR the list would exceed client-output-buffer-limit")
		}
	}
	c.Reply.Verbatim("txt", text)
	return nil
}

func (f *family) selectListed(options [][]byte) ([]*client.Client, error) {
	switch {
	case len(options) == 0:
		return f.matching(), nil
	case len(options) == 2 && command.Is(options[0], "type"):
		ofType, err := typeFilter(options[1])
		if err != nil {
			return nil, err
		}
		return f.matching(ofType), nil
	case len(options) < 2 || !command.Is(options[0], "id"):
		return nil, command.ErrSyntax
	}
	var listed []*client.Client
	for _, arg := range options[1:] {
		id, ok := num.ParseInt(arg)
		if !ok {
			return nil, command.Error("ERR Invalid client ID")
		}
		if c := f.clients.ByID(id); c != nil && !isFinished(c) {
			listed = append(listed, c)
		}
	}
	return listed, nil
}

// appendLine describes a client to the caller. Clients' parsers insist on the fields that are
// always zero here: no input space is reserved, arguments are not copied, and output is not a list of replies.
func (f *family) appendLine(text []byte, caller *command.Call, c *client.Client) []byte {
	socket, nowMs := c.Socket(), caller.NowMs()
	idleMs, queued, events := max(nowMs-c.ActiveMs, 0), -1, "r"
	if c == caller.Client {
		idleMs = 0
	}
	if c.Mode&client.InMulti != 0 {
		queued = c.Queued
	}
	redirect := int64(-1)
	if c.Mode&client.Tracking != 0 {
		redirect = c.Redirect
	}
	if socket.OutputBytes > 0 {
		events = "rw"
	}
	text = fmt.Appendf(text, "id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=%d multi=%d",
		c.ID, socket.Addr, socket.LocalAddr, socket.FD, c.Name, max(nowMs-c.CreatedMs, 0)/1000, idleMs/1000,
		f.flags(c, socket), c.DB.Index(), c.Channels, c.Patterns, c.ShardChannels, queued)
	text = fmt.Appendf(text, " qbuf=%d qbuf-free=0 argv-mem=0 obl=%d oll=0 omem=%[2]d tot-mem=%d events=%s",
		socket.InputBytes, socket.OutputBytes, socket.InputBytes+socket.OutputBytes, events)
	return fmt.Appendf(text, " cmd=%s user=%s redir=%d resp=%d lib-name=%s lib-ver=%s\n",
		cmp.Or(c.LastCommand, "NULL"), c.User, redirect, c.Protocol, c.LibName, c.LibVersion)
}

func (f *family) flags(c *client.Client, socket client.Socket) string {
	var letters string
	add := func(letter string, applies bool) {
		if applies {
			letters += letter
		}
	}
	add("O", c.Mode&client.Monitoring != 0)
	add("S", c.Mode&client.Replica != 0)
	add("M", c.Mode&client.Primary != 0)
	add("P", c.Mode&client.Subscribed != 0)
	add("x", c.Mode&client.InMulti != 0)
	add("b", c.Mode&(client.Blocked|client.Postponed) != 0)
	add(c.TrackingFlags, c.Mode&client.Tracking != 0)
	add("c", c.Mode&client.Closing != 0)
	add("U", socket.Unix)
	add("e", f.noEvict[c])
	return cmp.Or(letters, "N")
}
