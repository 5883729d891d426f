package simulation

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

// machine is what outlives a process: an address, a clock and a disk.
type machine struct {
	world         *world
	index         int
	id            bus.ID
	ip            netip.Addr
	clockOffsetMs int64
	poweredOff    bool
	process       *process // nil while none runs

	disk      []byte // nodes.conf
	diskFails bool
	data      *write // the newest; every write is on disk before its reply
	promised  promises
}

// process is one run of a server. It is the Host of its state.
type process struct {
	*machine
	replication
	state   *membership.State
	conns   []*conn
	frozen  bool
	backlog []func() // what happened while it was frozen
	awakeMs int64    // when it started or last thawed
	seen    observed
}

func (m *machine) String() string { return "n" + strconv.Itoa(m.index) }

func (m *machine) clockMs() int64 { return originMs + m.world.nowMs + m.clockOffsetMs }

func (m *machine) note(event string) { m.world.note(m.String() + ": " + event) }

func (m *machine) isAwake() bool { return m.process != nil && !m.process.frozen }

// start runs a process from what the disk holds. Like a server, it gives up if it cannot save.
func (m *machine) start() {
	w := m.world
	p := &process{machine: m, awakeMs: w.nowMs}
	state, err := membership.Load(p, w.settings(), rand.New(rand.NewPCG(w.random.Uint64(), 0)), m.clockMs(), m.disk)
	if err != nil {
		w.fail(fmt.Sprintf("%s cannot load its configuration: %v\n%s", m, err, m.disk))
		return
	}
	p.state, m.process, m.poweredOff = state, p, false
	p.checkLoaded()
	if err := state.Start(m.clockMs()); err != nil {
		m.note("does not start: " + err.Error())
		m.crash()
		return
	}
	w.after(w.between(1, membership.TickMs+w.staggerMs), p.tick)
}

// crash is kill -9: the kernel closes the links, unless the machine is powered off too.
func (m *machine) crash() {
	for _, c := range m.process.conns {
		c.Close()
	}
	m.process = nil
}

// do runs an event in the process, or keeps it until a frozen one thaws.
func (p *process) do(event func()) {
	switch {
	case p.process != p:
	case p.frozen:
		p.backlog = append(p.backlog, event)
	default:
		event()
		p.checkState()
		p.takeWrite()
	}
}

func (p *process) thaw() {
	backlog := p.backlog
	p.frozen, p.backlog, p.awakeMs = false, nil, p.world.nowMs
	// The overdue tick may come before the waiting messages or after them.
	tickFirst := p.world.chance(50)
	if tickFirst {
		p.do(func() { p.state.Tick(p.clockMs()) })
	}
	for _, event := range backlog {
		p.do(event)
	}
}

func (p *process) tick() {
	if p.process != p {
		return
	}
	if !p.frozen {
		p.do(func() { p.state.Tick(p.clockMs()) })
		p.replicate()
	}
	p.world.after(membership.TickMs, p.tick)
}

func (p *process) adopt(c *conn) {
	if len(p.conns) == cap(p.conns) {
		p.conns = slices.DeleteFunc(p.conns, func(c *conn) bool { return c.closed })
	}
	c.process, p.conns = p, append(p.conns, c)
}

func (p *process) Dial(link *membership.Link, to *membership.Node) (membership.Conn, error) {
	c := &conn{machine: p.machine, link: link}
	c.peer = &conn{machine: p.world.machineAt(to.IP), peer: c}
	p.adopt(c)
	c.enqueue(syn, nil)
	return c, nil
}

func (p *process) Save() error {
	if p.diskFails {
		p.world.count["failed save"]++
		return errors.New("no space left on device")
	}
	p.disk = p.state.AppendConfig(p.disk[:0])
	p.promised.currentEpoch = p.state.CurrentEpoch()
	return nil
}

func (p *process) SaveSoon() { _ = p.Save() } // a failure leaves the older file, as a crash would

// Keys are not modelled: those of a slot are taken to have moved before the slot does.
func (p *process) HasKeys(int) bool { return false }
func (p *process) DropKeys(int)     {}

func (p *process) LayoutChanged() {}

func (p *process) Log(_ slog.Level, text string) { p.note(text) }
