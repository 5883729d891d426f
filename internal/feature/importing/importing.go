// Package importing lets a tool copy another server's writes into a primary. In import
// mode the source says when a key goes: none is removed on time or evicted here.
package importing

import (
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/kv"
)

const errNotImporting command.Error = "ERR Server is not in import mode"

// Mode follows the setting import-mode. It is a hook only while that is on.
type Mode struct {
	*core.Core
	on     bool
	depth  int       // of calls within calls
	expiry kv.Expiry // to go back to after the source's call
	source bool      // the outermost call is the source's
}

// New returns a mode that is off.
func New(c *core.Core) *Mode { return &Mode{Core: c} }

// ApplyConfig follows the setting.
func (m *Mode) ApplyConfig() {
	if on := m.Config.Memory.ImportMode; on != m.on {
		m.on = on
		m.Dispatcher.SetHook(m, on)
		m.Store.Keyspace().HoldExpired(on)
	}
}

// Commands declares CLIENT IMPORT-SOURCE.
func (m *Mode) Commands() []*command.Spec {
	return command.InGroup("connection", []*command.Spec{{Name: "client", Arity: -2, Subcommands: []*command.Spec{
		{Name: "import-source", Arity: 3, Flags: command.NoScript | command.Loading | command.Stale, Since: "8.1.0", Run: m.setSource,
			Syntax: "<ON | OFF>", Summary: "Under import-mode, has this connection see the keys that have expired."},
	}}})
}

func (m *Mode) setSource(c *command.Call) error {
	on, off := command.Is(c.Args[2], "on"), command.Is(c.Args[2], "off")
	if !off && !m.on {
		return errNotImporting
	} else if !on && !off {
		return command.ErrSyntax
	}
	c.Client.SetMode(client.ImportSource, on)
	c.Reply.OK()
	return nil
}

// Before implements dispatch.Hook.
func (m *Mode) Before(c *command.Call) {
	m.depth++
	if m.depth > 1 {
		return
	}
	m.source = c.Client.Mode&client.ImportSource != 0
	if m.source {
		m.expiry = m.Store.Keyspace().SetExpiry(kv.KeepExpired)
	} else if c.MayWrite() {
		// An expired key that it reads must really go, or the log and replicas would repeat the write with that key.
		m.Store.Keyspace().HoldExpired(false)
	}
}

// After implements dispatch.Hook.
func (m *Mode) After(*command.Call) {
	m.depth--
	if m.depth > 0 {
		return
	}
	if m.source {
		m.Store.Keyspace().SetExpiry(m.expiry)
	}
	m.Store.Keyspace().HoldExpired(m.on)
}
