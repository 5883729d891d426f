package migrate

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// guard keeps the check and the hook attached for as long as there is a transfer.
func (m *Migrations) guard() {
	m.core.Dispatcher.Enable(dispatch.CheckTransit, len(m.transfers) > 0 || m.draining)
	m.core.Dispatcher.SetHook(m, len(m.transfers) > 0)
}

// Drain has every new MIGRATE wait, or go on again, so that a busy source comes to rest.
func (m *Migrations) Drain(on bool) {
	m.draining = on
	m.guard()
	if !on {
		m.postponed.ResumeAll()
	}
}

// AnyInTransit reports whether InTransit is true of any key.
func (m *Migrations) AnyInTransit() bool { return len(m.inTransit) > 0 }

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
	inCluster := m.core.Config.Cluster.Enabled
	switch {
	case c.Spec.Name == "migrate" && c.Client.Mode&client.InMulti == 0:
		// Transfers that overlap without end would starve the scripts below.
		if m.draining || len(m.transfers) >= maxTransfers || inCluster && len(m.postponed) > 0 {
			return true
		}
	case writesDatabases(c.Spec):
		return len(m.inTransit) > 0
	case inCluster && c.Spec.FlagsFor != nil:
		// A script may write keys that it has not declared, and one of those would end up on both nodes.
		return len(m.inTransit) > 0
	}
	return m.namesKeyInTransit(c.Spec, c.Args)
}

// InTransit reports whether a key is being sent, to be deleted afterwards.
func (m *Migrations) InTransit(key []byte) bool { return m.inTransit[string(key)] != nil }

func (m *Migrations) writesInTransit(spec *command.Spec, args [][]byte) bool {
	return len(m.inTransit) > 0 && spec.MayWrite() && m.namesKeyInTransit(spec, args)
}

func (m *Migrations) namesKeyInTransit(spec *command.Spec, args [][]byte) bool {
	defer command.Recycle(&m.keys)
	m.keys = spec.AppendKeys(m.keys, args)
	return slices.ContainsFunc(m.keys, m.InTransit)
}

// Before implements dispatch.Hook. It notes the writes that no check can hold back: a script's
// to a key that it has not declared, and a primary's.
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
