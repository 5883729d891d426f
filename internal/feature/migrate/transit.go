package migrate

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// guard keeps the check and the hook attached for as long as there is a transfer.
func (m *Migrations) guard() {
	m.core.Dispatcher.Enable(dispatch.CheckTransit, len(m.transfers) > 0)
	m.core.Dispatcher.SetHook(m, len(m.transfers) > 0)
}

// writesDatabases is true of FLUSHDB, FLUSHALL and SWAPDB, which name no key.
func writesDatabases(spec *command.Spec) bool {
	return spec.Has(command.Write) && spec.Group == "server"
}

func (m *Migrations) checkTransit(c *command.Call) error {
	if c.Nested || !c.MayWrite() || !m.mustWait(c) {
		return nil
	}
	m.postponed.AddAndKeepOpen(c.Client)
	return dispatch.ErrDiverted
}

func (m *Migrations) mustWait(c *command.Call) bool {
	if c.Spec.Name == "migrate" && len(m.transfers) >= maxTransfers && c.Client.Mode&client.InMulti == 0 {
		return true
	}
	defer command.Recycle(&m.keys)
	m.keys = c.Spec.AppendKeys(m.keys, c.Args)
	return len(m.inTransit) > 0 && writesDatabases(c.Spec) ||
		slices.ContainsFunc(m.keys, func(key []byte) bool { return m.inTransit[string(key)] != nil })
}

// Before implements dispatch.Hook. It notes the writes that no check can hold back: a script's
// to a key that it has not declared, those of a blocked command that is served, and a primary's.
func (m *Migrations) Before(c *command.Call) {
	if !c.Spec.Has(command.Write) {
		return
	}
	if writesDatabases(c.Spec) {
		for key, t := range m.inTransit {
			t.changed[key] = true
		}
	}
	defer command.Recycle(&m.keys)
	m.keys = c.Spec.AppendKeys(m.keys, c.Args)
	for _, key := range m.keys {
		if t := m.inTransit[string(key)]; t != nil {
			t.changed[string(key)] = true
		}
	}
}

// After implements dispatch.Hook.
func (m *Migrations) After(*command.Call) {}
