// Package dispatch takes a parsed request to its handler: through the checks
// (checks.go), between the hooks and into the journal, timed and counted. The
// tasks that a command leaves, such as serving a blocked client, run right after it.
package dispatch

import (
	"errors"
	"math"

	"miniredis/internal/base/clock"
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

	enabled  Checks
	isLocal  func(c *command.Call, slot int) bool
	hooks    []Hook
	onReject func(*command.Call, error) error

	pending bool   // there are pushes or tasks
	pushes  []byte // for the current client, after its reply
	tasks   []*Task

	busyClient *client.Client
	busyPushes []byte // for that client, after its reply

	sizes      Sizes
	replyStart int64 // the replyOffset at which the request began, or unmeasured

	timer  commandTimer
	checks [32]func(*command.Call) error // by bit of Checks
}

// New returns a dispatcher for the commands of a table.
func New(table *command.Table, s *store.Store, j *journal.Journal) *Dispatcher {
	d := &Dispatcher{table: table, store: s, journal: j, reply: proto.NewWriter(nil)}
	d.output.timer = &d.timer
	d.sizes = Sizes{RequestBytes: math.MaxInt64, ReplyBytes: math.MaxInt64}
	d.SetTiming(Timing{})
	d.SetCheck(CheckNameAndArity, d.checkNameAndArity)
	d.SetCheck(CheckAuth, checkAuth)
	return d
}

// Begin makes a client the current one, who gets the replies, until End.
func (d *Dispatcher) Begin(c *client.Client) {
	d.output.to = c
	d.reply.Reset(&d.output)
	d.reply.SetVersion(c.Protocol)
	d.call.Client, d.call.Output = c, d.reply
}

// End hands the replies, and then the pushes held back for them, to the client's connection.
func (d *Dispatcher) End() {
	d.releasePushes()
	_ = d.reply.Flush() // a failed write has closed the client
	d.call.Client, d.call.Args, d.output.to, d.timer.large = nil, nil, nil, false
}

// Reply returns the writer of the current client's replies.
func (d *Dispatcher) Reply() *proto.Writer { return d.reply }

// UnknownSlot leaves it to routing to find a request's slot.
const UnknownSlot = -1

// Dispatch answers one request of the current client. spec is what the table resolved it to, or nil.
// slot is that of the key at spec.OnlyKey, if there is one, or UnknownSlot.
func (d *Dispatcher) Dispatch(spec *command.Spec, args [][]byte, slot int) {
	c := d.Prepare(spec, args)
	d.replyStart = d.replyOffset()
	switch {
	case spec == nil || !spec.Accepts(len(args)) || c.Client.Mode != 0:
		d.checkAndRun(c, allChecks)
	case d.enabled != 0:
		switch {
		case d.enabled&CheckRoute == 0 || !d.isLocal(c, slot):
			d.checkAndRun(c, allChecks)
		case d.enabled == CheckRoute:
			d.runRequest(c)
		default:
			d.checkAndRun(c, allChecks&^CheckRoute)
		}
	case spec.Has(d.timer.quick): // what runRequest would do, without the call
		d.timer.addToBatch(spec)
		_ = d.execute(c)
	default:
		d.runRequest(c)
	}
	if d.timer.large {
		d.measure(c.Spec, c.Args, d.replyStart)
		d.EndBatch()
	}
	if d.pending {
		current := c.Client
		d.End()
		d.RunTasks()
		d.Begin(current)
	}
}

// Prepare returns the current client's call of a command. There is one at a time.
func (d *Dispatcher) Prepare(spec *command.Spec, args [][]byte) *command.Call {
	c := &d.call
	c.Args, c.Spec, c.DB, c.Reply = args, spec, c.Client.DB, d.reply
	return c
}

func (d *Dispatcher) checkAndRun(c *command.Call, checks Checks) {
	switch err := d.Check(c, checks); {
	case err == nil && c.Client.Mode&client.NoTouch != 0:
		d.store.Keyspace().IgnoreUses(true)
		d.runRequest(c)
		d.store.Keyspace().IgnoreUses(false)
	case err == nil:
		d.runRequest(c)
	case !errors.Is(err, ErrDiverted):
		d.reject(c, err)
		d.replyStart = unmeasured
	case c.Spec == nil || c.Client.Mode&client.Postponed != 0:
		d.replyStart = unmeasured
	}
	// ASKING holds for one request, however long that waits, or for one transaction.
	if c.Client.Mode&(client.Asking|client.Halted|client.InMulti) == client.Asking && (c.Spec == nil || c.Spec.Name != "asking") {
		c.Client.Mode &^= client.Asking
	}
	// A muted HELLO has changed the version of another writer.
	d.reply.SetVersion(c.Client.Protocol)
}

// runRequest executes a request. A quick command shares the timing of its batch. Any other is timed
// alone, as a batch of its own.
func (d *Dispatcher) runRequest(c *command.Call) {
	if c.Spec.Has(d.timer.quick) {
		d.timer.addToBatch(c.Spec)
		_ = d.execute(c) // the client has been told
		return
	}
	call, start := Timed{Client: c.Client, Spec: c.Spec, Args: c.Args}, d.NextBatch()
	replyStart, spentBefore := d.replyStart, d.timer.spent
	_ = d.execute(c)
	call.Duration = d.NextBatch() - start
	d.timer.spent = spentBefore + call.Duration // which has that of the calls within it
	d.timer.chargeAlone(call)
	d.measure(call.Spec, call.Args, replyStart)
}

// Run executes a call that is no request of its own: one of a transaction, a script or a primary.
// It runs no checks, and the store's time stands still. A failure is both replied and returned.
func (d *Dispatcher) Run(c *command.Call) error {
	// A share of a script's time would be mostly the interpreter's.
	if inScript := c.Nested && c.Client.Mode&client.InMulti == 0; c.Spec.Has(d.timer.quick) && !inScript {
		d.timer.addToBatch(c.Spec)
		return d.execute(c)
	}
	call, start := Timed{Client: c.Client, Spec: c.Spec, Args: c.Args}, clock.Monotonic()
	err := d.execute(c)
	call.Duration = clock.Monotonic() - start
	d.timer.chargeAlone(call)
	return err
}

// RunUnblocked runs a call again that had blocked, and was counted then.
func (d *Dispatcher) RunUnblocked(c *command.Call) {
	if err := d.Check(c, unblockChecks); err != nil {
		d.reject(c, err)
		return
	}
	c.Spec.Stats.Calls-- // execute counts it again
	d.Stats.Commands--
	start, replyStart := clock.Monotonic(), d.replyOffset()
	if c.Client.Mode&client.NoTouch != 0 {
		d.store.Keyspace().IgnoreUses(true)
		defer d.store.Keyspace().IgnoreUses(false)
	}
	_ = d.execute(c) // the client has been told
	c.Client.Spent += clock.Monotonic() - start
	d.measureReply(c.Spec, c.Args, replyStart)
}

// execute calls the handler. Every command passes here, but those replayed from the log.
func (d *Dispatcher) execute(c *command.Call) error {
	spec := c.Spec
	spec.Stats.Calls++
	d.Stats.Commands++
	if len(d.hooks) > 0 || d.journal.Active() {
		return d.runWithHooksAndJournal(c)
	}
	err := spec.Run(c)
	if err != nil {
		d.fail(spec, c.Reply, err)
	}
	return err
}

func (d *Dispatcher) fail(spec *command.Spec, reply *proto.Writer, err error) {
	spec.Stats.Failed++
	d.ReplyError(reply, err)
}

// Current returns the client that is being served, or nil.
func (d *Dispatcher) Current() *client.Client { return d.call.Client }

// Running returns the command in progress, or nil.
func (d *Dispatcher) Running() *command.Spec {
	if d.call.Client == nil {
		return nil
	}
	return d.call.Spec
}

// WhileBusy lets serve dispatch other clients' requests in the middle of a script.
// Meanwhile the store's time stands still, and tasks wait.
func (d *Dispatcher) WhileBusy(serve func()) {
	call, reply, output, pushes := d.call, d.reply, d.output, d.pushes
	d.call, d.reply, d.pushes, d.busyClient = command.Call{}, proto.NewWriter(nil), nil, call.Client
	d.store.FreezeClock(true)
	serve()
	d.store.FreezeClock(false)
	d.call, d.reply, d.output, d.pushes, d.busyClient = call, reply, output, append(pushes, d.busyPushes...), nil
	d.busyPushes = nil
}

// BusyClient returns the client whose script WhileBusy has interrupted, or nil.
func (d *Dispatcher) BusyClient() *client.Client { return d.busyClient }
