package clientcmd

import (
	"cmp"
	"errors"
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
	listed, err := f.selectListed(c)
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

func (f *family) selectListed(c *command.Call) ([]*client.Client, error) {
	if len(c.Args) == 5 && command.Is(c.Args[2], "type") { // Redis finds the word too many before it looks at the type
		return nil, command.ErrSyntax
	}
	startsWithIDs := len(c.Args) > 3 && command.Is(c.Args[2], "id")
	if startsWithIDs {
		if listed, ok := f.byIDs(c.Args[3:]); ok {
			return listed, nil
		}
	}
	filters, err := f.parseFilters(c, false)
	if startsWithIDs && (errors.Is(err, command.ErrSyntax) || errors.Is(err, errClientID)) {
		return nil, command.Error("ERR Invalid client ID")
	} else if err != nil {
		return nil, err
	}
	return f.matching(filters...), nil
}

// byIDs returns clients in the order in which they are named, unless an argument is no number.
func (f *family) byIDs(args [][]byte) (listed []*client.Client, ok bool) {
	for _, arg := range args {
		id, ok := num.ParseInt(arg)
		if !ok {
			return nil, false
		}
		if c := f.clients.ByID(id); c != nil && !isFinished(c) {
			listed = append(listed, c)
		}
	}
	return listed, true
}

func ageSeconds(caller *command.Call, c *client.Client) int64 {
	return max(caller.NowMs()-c.CreatedMs, 0) / 1000
}

func idleSeconds(caller *command.Call, c *client.Client) int64 {
	if c == caller.Client {
		return 0
	}
	return max(caller.NowMs()-c.ActiveMs, 0) / 1000
}

// appendLine describes a client to the caller. Clients' parsers insist on the fields that are
// always zero here: no input space is reserved, arguments are not copied, and output is not a list of replies.
func (f *family) appendLine(text []byte, caller *command.Call, c *client.Client) []byte {
	socket, queued, events := c.Socket(), -1, "r"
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
		c.ID, socket.Addr, socket.LocalAddr, socket.FD, c.Name, ageSeconds(caller, c), idleSeconds(caller, c),
		f.flags(c), c.DB.Index(), c.Channels, c.Patterns, c.ShardChannels, queued)
	text = fmt.Appendf(text, " watch=%d qbuf=%d qbuf-free=0 argv-mem=0 multi-mem=%d obl=%d oll=0 omem=%[4]d tot-mem=%d events=%s",
		c.Watched, socket.InputBytes, c.QueuedBytes, socket.OutputBytes, socket.InputBytes+c.QueuedBytes+socket.OutputBytes, events)
	text = fmt.Appendf(text, " cmd=%s user=%s redir=%d resp=%d lib-name=%s lib-ver=%s",
		cmp.Or(c.LastCommand, "NULL"), c.User, redirect, c.Protocol, c.LibName, c.LibVersion)
	t := c.Traffic
	return fmt.Appendf(text, " io-thread=0 tot-net-in=%d tot-net-out=%d tot-cmds=%d read-events=%d avg-pipeline-len-sum=%d avg-pipeline-len-cnt=%d capa=%s\n",
		t.InputBytes, t.OutputBytes, t.Requests, t.Visits, t.Requests, t.Pipelines, capabilities(c))
}

func capabilities(c *client.Client) string {
	if c.FollowsRedirects {
		return "r"
	}
	return ""
}

func (f *family) flags(c *client.Client) string {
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
	add("d", f.clients.WatchBroken(c))
	add("c", c.Mode&client.Closing != 0)
	add("U", c.IsUnix())
	add("r", c.ReadsReplica)
	add("e", f.noEvict[c])
	add("T", c.Mode&client.NoTouch != 0)
	add("I", c.Mode&client.ImportSource != 0)
	return cmp.Or(letters, "N")
}
