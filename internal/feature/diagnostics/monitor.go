package diagnostics

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	maxKeptLineBytes = 64 << 10

	errMonitorNested command.Error = "ERR MONITOR isn't allowed for DENY BLOCKING client"
	errMonitorWrites command.Error = "ERR Replica can't interact with the keyspace"
)

// Monitors is the set of clients that are shown every command. It is a hook only while it has some.
type Monitors struct {
	dispatcher *dispatch.Dispatcher
	clients    []*client.Client
	running    []runningCall // outermost first
	line       []byte
}

type runningCall struct {
	args   [][]byte // nil if the call is not to be shown when it ends
	script bool
}

// NewMonitors returns an empty set.
func NewMonitors(c *core.Core) *Monitors {
	m := &Monitors{dispatcher: c.Dispatcher}
	c.Dispatcher.SetCheck(dispatch.CheckMonitor, checkMonitor)
	c.Clients.OnReset(m.remove)
	return m
}

func checkMonitor(c *command.Call) error {
	if c.Spec.Has(command.ReadOnly) || c.Spec.MayWrite() {
		return errMonitorWrites
	}
	return nil
}

// Commands declares MONITOR.
func (m *Monitors) Commands() []*command.Spec {
	return command.InGroup("server", []*command.Spec{{
		Name: "monitor", Arity: 1, Flags: admin | command.NoScript, Since: "1.0.0", Run: m.monitor,
		Summary: "Shows every command that runs, but for the administrative ones.",
	}})
}

func (m *Monitors) monitor(c *command.Call) error {
	if c.Nested {
		return errMonitorNested
	}
	if c.Client.Mode&(client.Monitoring|client.Replica) == 0 { // Redis does not answer a second one
		c.Client.SetMode(client.Monitoring, true)
		m.clients = append(m.clients, c.Client)
		m.dispatcher.SetHook(m, true)
		c.Reply.OK()
	}
	return nil
}

func (m *Monitors) remove(c *client.Client) {
	if i := slices.Index(m.clients, c); i >= 0 {
		m.clients = slices.Delete(m.clients, i, i+1)
		m.dispatcher.SetHook(m, len(m.clients) > 0)
	}
}

// Before implements dispatch.Hook. A script is shown ahead of its calls, and any other command after it has run.
func (m *Monitors) Before(c *command.Call) {
	call := runningCall{script: c.Spec.Group == "scripting" && c.Spec.Has(command.SkipMonitor)}
	shownAlready := c.Client.Mode&client.Blocked != 0
	if call.script {
		m.show(c, c.Args)
	} else if !c.Spec.Has(command.Admin|command.SkipMonitor) && !shownAlready {
		call.args = c.Args
	}
	m.running = append(m.running, call)
}

// After implements dispatch.Hook.
func (m *Monitors) After(c *command.Call) {
	last := len(m.running) - 1
	args := m.running[last].args
	m.running[last], m.running = runningCall{}, m.running[:last]
	if args != nil {
		m.show(c, args)
	}
}

func (m *Monitors) show(c *command.Call, args [][]byte) {
	now := time.Now()
	line := fmt.Appendf(m.line[:0], "+%d.%06d [%d %s]", now.Unix(), now.Nanosecond()/1000, c.Client.DB.Index(), m.origin(c.Client))
	for i, arg := range args {
		if c.Spec.IsSecret(args, i) {
			arg = []byte(command.Redacted)
		}
		line = appendQuoted(append(line, ' '), arg)
	}
	line = append(line, "\r\n"...)
	for _, monitor := range m.clients {
		m.dispatcher.Push(monitor, line)
	}
	m.line = line
	if cap(line) > maxKeptLineBytes {
		m.line = nil
	}
}

func (m *Monitors) origin(c *client.Client) string {
	if slices.ContainsFunc(m.running, func(call runningCall) bool { return call.script }) {
		return "lua"
	}
	addr := c.Addr()
	if c.IsUnix() {
		return "unix:" + strings.TrimSuffix(addr, ":0")
	}
	return addr
}

// appendQuoted writes any bytes as printable ASCII, so that no argument can end the line.
func appendQuoted(line, arg []byte) []byte {
	const special, escapes = "\\\"\n\r\t\a\b", `\"nrtab`
	line = append(line, '"')
	for _, b := range arg {
		if i := strings.IndexByte(special, b); i >= 0 {
			line = append(line, '\\', escapes[i])
		} else if b < ' ' || b > '~' {
			line = append(line, '\\', 'x', "0123456789abcdef"[b>>4], "0123456789abcdef"[b&15])
		} else {
			line = append(line, b)
		}
	}
	return append(line, '"')
}
