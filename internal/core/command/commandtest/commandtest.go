// Package commandtest runs handlers in process, for what transcripts cannot
// see: allocations, propagated effects, events and a manual clock.
package commandtest

import (
	"bytes"
	"strings"
	"testing"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/proto"
)

// StartMs is the time at which a Bench's clock starts.
const StartMs = storetest.StartMs

// Bench is a store with a table of commands and one client. Nothing can block on it.
type Bench struct {
	*storetest.Fixture
	Table command.Table

	tb   testing.TB
	call command.Call
}

// New returns a bench that is closed when the test ends. Add commands to its Table.
func New(tb testing.TB) *Bench {
	b := &Bench{Fixture: storetest.New(tb), tb: tb}
	b.call = command.Call{Client: &client.Client{Protocol: 2, DB: b.Store.DBs()[0]}, Reply: proto.NewWriter(nil), Nested: true}
	return b
}

// Do runs a line of words and returns the reply's RESP2 bytes.
func (b *Bench) Do(line string) string { return string(b.Run(bytes.Fields([]byte(line)))) }

// Run is Do for arguments, without allocating. The reply is valid until the next call.
func (b *Bench) Run(args [][]byte) []byte {
	c := &b.call
	c.Args, c.Spec, c.DB = args, b.Table.Resolve(args), c.Client.DB
	if c.Spec == nil || !c.Spec.Accepts(len(args)) {
		b.tb.Fatalf("%q is no valid call", args)
	}
	c.Reply.Reset(nil)
	if err := c.Spec.Run(c); err != nil {
		c.Reply.Error(err.Error())
	}
	return c.Reply.Bytes()
}

// Effects runs a line and returns what would be recorded for it, commands joined by "; ".
func (b *Bench) Effects(line string) string {
	effects, changes := &command.Effects{}, b.Store.Changes()
	b.call.Effects = effects
	b.Do(line)
	b.call.Effects = nil
	if effects.Empty() && b.Store.Changes() != changes {
		return line
	}
	var lines []string
	for args := range effects.All() {
		lines = append(lines, string(bytes.Join(args, []byte(" "))))
	}
	return strings.Join(lines, "; ")
}

// Events runs a line and returns the changes that it announced, as "event key" joined by "; ".
func (b *Bench) Events(line string) string {
	var events eventLog
	b.Store.Attach(&events)
	defer b.Store.Detach(&events)
	b.Do(line)
	return strings.Join(events, "; ")
}

type eventLog []string

func (l *eventLog) KeyEvent(_ *store.DB, key []byte, event store.Event) {
	if event.Modifies() {
		*l = append(*l, event.Name+" "+string(key))
	}
}

func (l *eventLog) Replacing(_, _ *store.DB) {}

// AssertNoAllocs fails the test if running the lines, over and over, allocates or gives an error.
func (b *Bench) AssertNoAllocs(lines ...string) {
	b.tb.Helper()
	var calls [][][]byte
	for _, line := range lines {
		calls = append(calls, bytes.Fields([]byte(line)))
	}
	allocs := testing.AllocsPerRun(200, func() {
		for _, args := range calls {
			if reply := b.Run(args); reply[0] == '-' {
				b.tb.Fatalf("%q: %s", args, reply)
			}
		}
	})
	// The checked build copies a stream's groups to compare them.
	if allocs != 0 && (!store.Checked || b.call.Spec.Group != "stream") {
		b.tb.Errorf("%q: %v allocations, want 0", lines, allocs)
	}
}
