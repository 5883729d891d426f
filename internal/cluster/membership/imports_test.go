package membership

import (
	"testing"

	"miniredis/internal/cluster/bus"
)

// importFromA returns b, which has just taken slot 0 from a in epoch 4.
func importFromA(t *testing.T) *fixture {
	t.Helper()
	f := startAs(t, "b")
	f.hear("c", bus.Pong, nil)
	f.wait(startDelayMs)
	f.must(t, f.SetSlotImporting(0, id("a").String()))
	f.must(t, f.SetSlotNode(0, id("b").String()))
	return f
}

func (*fixture) must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func claimSlot0(m *bus.Message) {
	m.Primary, m.CurrentEpoch, m.ConfigEpoch = bus.ID{}, 9, 9
	m.Slots.Add(0)
}

func TestLateClaimOnAnImportedSlotIsOutbid(t *testing.T) {
	for name, claim := range map[string]func(*fixture){
		"by the source":    func(f *fixture) { f.hear("a", bus.Pong, claimSlot0) },
		"by its successor": func(f *fixture) { f.hear("d", bus.Pong, claimSlot0) },
		"at second hand": func(f *fixture) {
			f.hear("c", bus.Update, func(m *bus.Message) {
				m.Claim.Node, m.Claim.ConfigEpoch = id("a"), 9
				m.Claim.Slots.Add(0)
			})
		},
	} {
		f := importFromA(t)
		claim(f)
		if !f.Serves(0) || f.myself.ConfigEpoch != 10 {
			t.Errorf("%s: the owner is %v, and our epoch %d", name, f.Owner(0), f.myself.ConfigEpoch)
		}
	}
}

func TestImportedSlotCanLeaveAgain(t *testing.T) {
	for _, c := range []struct {
		name, claimant string
		before         func(*fixture)
	}{
		{"to another shard", "c", func(*fixture) {}},
		{"by a move back", "a", func(f *fixture) { f.must(t, f.SetSlotMigrating(0, id("a").String())) }},
		{"by SETSLOT NODE", "a", func(f *fixture) { f.must(t, f.SetSlotNode(0, id("a").String())) }},
		{"in time", "a", func(f *fixture) {
			for range importGuardTimeouts*f.settings.NodeTimeoutMs/1000 + 1 {
				f.wait(1000)
				f.hear("a", bus.Pong, nil)
			}
		}},
	} {
		f := importFromA(t)
		c.before(f)
		f.hear(c.claimant, bus.Pong, claimSlot0)
		if f.Owner(0).ID != id(c.claimant) || f.myself.ConfigEpoch != 4 {
			t.Errorf("%s: the owner is %v, and our epoch %d", c.name, f.Owner(0), f.myself.ConfigEpoch)
		}
	}
}

func TestNodeInDoubtKeepsAnImportButNotByANewEpoch(t *testing.T) {
	f := importFromA(t)
	f.Tick(f.nowMs + 2*f.settings.NodeTimeoutMs)
	f.hearOn(f.Accept(f, f.nowMs), "a", bus.Ping, claimSlot0)
	if f.Owner(0) != f.myself || f.myself.ConfigEpoch != 4 {
		t.Errorf("the owner is %v, and our epoch %d", f.Owner(0), f.myself.ConfigEpoch)
	}
}
