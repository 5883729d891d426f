package membership

import (
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/cluster/bus"
)

// fixture is one node, whose peers the test plays: the primaries a, b and c, and a's replica d.
type fixture struct {
	*State
	saveErr error
	file    string
	synced  bool
	offset  uint64
	paused  bool
	dialled []*Link
	outbox  []*bus.Message
}

func id(letter string) bus.ID { return bus.ID([]byte(strings.Repeat(letter, 40))) }

// spell turns <a> into the ID of a, and so on.
func spell(text string) string {
	for _, letter := range strings.Split("abcd", "") {
		text = strings.ReplaceAll(text, "<"+letter+">", id(letter).String())
	}
	return text
}

const fourNodes = `<a> 127.0.0.1:1@11 master - 0 0 1 connected 0-99
<b> 127.0.0.1:2@12 master - 0 0 2 connected 100-199
<c> 127.0.0.1:3@13 master - 0 0 3 connected 200-16383
<d> 127.0.0.1:4@14 slave <a> 0 0 1 connected
vars currentEpoch 3 lastVoteEpoch 0
`

const startMs = 1_700_000_000_000

func startAs(t *testing.T, letter string) *fixture {
	t.Helper()
	before, after, _ := strings.Cut(fourNodes, "<"+letter+"> 127")
	return startFrom(t, before+"<"+letter+"> 127"+strings.Replace(after, " ", " myself,", 1))
}

func startFrom(t *testing.T, text string) *fixture {
	t.Helper()
	f := &fixture{synced: true}
	var err error
	f.State, err = Load(f, DefaultSettings(), rand.New(rand.NewPCG(1, 2)), startMs, []byte(spell(text)))
	if err == nil {
		settings := f.Settings()
		settings.BusPort = 11 // a server learns its ports after it has read the file
		f.Configure(settings)
		err = f.Start(startMs)
	}
	if err != nil {
		t.Fatal(err)
	}
	f.wait(TickMs)
	return f
}

func (f *fixture) wait(ms int64) {
	for end := f.nowMs + ms; f.nowMs < end; {
		f.Tick(f.nowMs + TickMs)
		for _, link := range f.dialled {
			f.Connected(link, f.nowMs)
		}
		f.dialled = nil
	}
}

// hear delivers a message that repeats what is known of its sender, unless change alters it.
func (f *fixture) hear(letter string, t bus.Type, change func(*bus.Message)) {
	f.hearOn(f.Lookup(id(letter)).Outbound, letter, t, change)
}

func (f *fixture) hearOn(link *Link, letter string, t bus.Type, change func(*bus.Message)) {
	n := f.Lookup(id(letter))
	m := &bus.Message{Type: t, Sender: n.ID, CurrentEpoch: f.currentEpoch, ConfigEpoch: n.epoch(), Port: n.Port, BusPort: n.BusPort}
	n.ShardPrimary().addSlotsTo(&m.Slots)
	if n.Primary != nil {
		m.Primary = n.Primary.ID
	}
	if change != nil {
		change(m)
	}
	f.Receive(link, m, f.nowMs)
}

func (f *fixture) hasSent(t bus.Type) bool {
	return slices.ContainsFunc(f.outbox, func(m *bus.Message) bool { return m.Type == t })
}

func (f *fixture) Dial(link *Link, _ *Node) (Conn, error) {
	f.dialled = append(f.dialled, link)
	return f, nil
}

func (f *fixture) Save() error {
	if f.saveErr == nil {
		f.file = string(f.AppendConfig(nil))
	}
	return f.saveErr
}

func (f *fixture) Send(m *bus.Message) {
	kept := new(bus.Message)
	kept.CopyFrom(m)
	f.outbox = append(f.outbox, kept)
}

func (f *fixture) ReplicationOffset() uint64 { return f.offset }
func (f *fixture) DataAgeMs() (int64, bool)  { return 0, f.synced }
func (f *fixture) PauseWrites()              { f.paused = true }
func (f *fixture) ResumeWrites()             { f.paused = false }
func (*fixture) Follow(*Node)                {}
func (*fixture) Lead()                       {}
func (*fixture) SaveSoon()                   {}
func (*fixture) HasKeys(int) bool            { return false }
func (*fixture) DropKeys(int)                {}
func (*fixture) LayoutChanged()              {}
func (*fixture) Log(slog.Level, string)      {}
func (*fixture) Close()                      {}
func (*fixture) LocalIP() netip.Addr         { return netip.MustParseAddr("127.0.0.1") }
func (f *fixture) RemoteIP() netip.Addr      { return f.LocalIP() }
