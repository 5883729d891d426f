// Package dispatch takes a parsed request through its checks to its handler,
// and counts what happens. Features hook in as gates before a command and as
// tasks after it; a client in no special mode passes none of them.
package dispatch

import (
	"time"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/proto"
)

// Dispatcher runs the commands of one client at a time.
type Dispatcher struct {
	Stats Stats

	table   *command.Table
	store   *store.Store
	journal *journal.Journal
	reply   *proto.Writer
	output  output
	call    command.Call

	gates       []*Gate
	gatesForAll int
	taps        []Tap
	onReject    func(*command.Call, error) error

	unsettled bool // there are held pushes or tasks
	held      []byte
	tasks     []*Task

	interrupted *client.Client // see Aside

	meter meter
}

// New returns a dispatcher for the commands of a table.
func New(table *command.Table, s *store.Store, j *journal.Journal) *Dispatcher {
	d := &Dispatcher{table: table, store: s, journal: j, reply: proto.NewWriter(nil), meter: meter{epoch: time.Now()}}
	d.output.meter = &d.meter
	d.SetTiming(Timing{})
	d.AddGate(StageAuth, client.Unauthenticated, requireAuth)
	return d
}

// Begin directs replies to a client until End.
func (d *Dispatcher) Begin(c *client.Client) {
	d.output.to = c
	d.reply.Reset(&d.output)
	d.reply.SetVersion(c.Protocol)
	d.call.Client = c
}

// End hands the replies, and then the pushes held back for them, to the client's connection.
func (d *Dispatcher) End() {
	d.releasePushes()
	_ = d.reply.Flush() // a failed write has closed the client
	d.call.Client, d.call.Args, d.output.to, d.meter.bulky = nil, nil, nil, false
}

// Reply returns the writer that Begin has directed.
func (d *Dispatcher) Reply() *proto.Writer { return d.reply }

// Dispatch answers one request of the current client. spec is what the table resolved it to.
func (d *Dispatcher) Dispatch(spec *command.Spec, args [][]byte) {
	c := d.Prepare(spec, args)
	if spec == nil || !spec.Accepts(len(args)) || c.Client.Mode != 0 || d.gatesForAll > 0 {
		d.dispatchGated(c)
	} else {
		d.runTimed(c)
	}
	if d.meter.bulky {
		d.EndBatch()
	}
	if d.unsettled {
		current := c.Client
		d.End()
		d.Settle()
		d.Begin(current)
	}
}

// Prepare returns the current client's call of a command. There is one at a time.
func (d *Dispatcher) Prepare(spec *command.Spec, args [][]byte) *command.Call {
	c := &d.call
	c.Args, c.Spec, c.DB, c.Reply = args, spec, c.Client.DB, d.reply
	return c
}

func (d *Dispatcher) runTimed(c *command.Call) {
	if c.Spec.Has(d.meter.quick) {
		d.meter.note(c.Spec)
		d.execute(c)
		return
	}
	call, start := Timed{Client: c.Client, Spec: c.Spec, Args: c.Args}, d.Tick()
	d.execute(c)
	call.Duration = d.Tick() - start
	d.meter.chargeAlone(call)
}

// Run executes a call that has passed its checks, such as one inside a
// transaction or script, and writes the error if it fails. The time stands still.
func (d *Dispatcher) Run(c *command.Call) {
	// A share of a script's time would be mostly the interpreter's.
	if inScript := c.Nested && c.Client.Mode&client.InMulti == 0; c.Spec.Has(d.meter.quick) && !inScript {
		d.meter.note(c.Spec)
		d.execute(c)
		return
	}
	call, start := Timed{Client: c.Client, Spec: c.Spec, Args: c.Args}, time.Since(d.meter.epoch)
	d.execute(c)
	call.Duration = time.Since(d.meter.epoch) - start
	d.meter.chargeAlone(call)
}

// Running returns the command in progress, or nil.
func (d *Dispatcher) Running() *command.Spec {
	if d.call.Client == nil {
		return nil
	}
	return d.call.Spec
}

// execute is the way of every command.
func (d *Dispatcher) execute(c *command.Call) {
	spec := c.Spec
	spec.Stats.Calls++
	d.Stats.Commands++
	var err error
	switch {
	case len(d.taps) > 0:
		err = d.runTapped(c)
	case d.journal.Active():
		err = d.journal.Run(c)
	default:
		err = spec.Run(c)
	}
	if err != nil {
		spec.Stats.Failed++
		d.Fail(c.Reply, err)
	}
}

// RunAgain is Run for a call that was counted and timed when it first ran and blocked.
func (d *Dispatcher) RunAgain(c *command.Call) {
	c.Spec.Stats.Calls--
	d.Stats.Commands--
	d.execute(c)
}
