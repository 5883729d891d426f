package replica

import (
	"errors"
	"fmt"
	"math"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/replication/history"
	"miniredis/kv"
	"miniredis/proto"
)

const (
	// applySlice is longer than a client's, since the stream holds the writes of many.
	applySlice    = 2 * clock.SliceLength
	batchCommands = 64
	maxWarmKeys   = 512
	// maxUnitBytes bounds one command or transaction. It is far above what clients may send, as a script's effects are one.
	maxUnitBytes = 4 << 30
	// maxKeptBytes bounds the memory that one large reply leaves behind.
	maxKeptBytes = 4 << 20
)

var streamLimits = proto.RequestLimits{MaxArgs: math.MaxInt32, MaxBulk: math.MaxInt32, MaxInline: 64 << 10}

var (
	errNesting      = errors.New("MULTI and EXEC do not pair up")
	errUnitTooLarge = fmt.Errorf("a command or transaction is larger than %d bytes", maxUnitBytes)
)

// applier runs the stream's commands, without checks. A transaction runs, and counts
// towards the offset, only once it is whole, so a link that breaks resumes at its start.
type applier struct {
	*core.Core
	history *history.History
	client  *client.Client
	reply   *proto.Writer

	input   []byte
	mapping []byte // the memory of a huge input
	// Offsets in input: what the history has, what has run, and what has been parsed.
	recorded, whole, parsed int
	starved                 bool // input holds no further command
	postponed               bool // the next command waits for a snapshot to save its key, or for staging
	ackWanted               bool

	parser proto.RequestParser
	args   proto.ArgBuffer
	batch  []parsedCommand
	keys   [][]byte

	staging command.Staging
	inMulti bool
	queue   command.Sequence
}

type parsedCommand struct {
	spec *command.Spec
	args [][]byte
	end  int
}

func newApplier(h *core.Core, past *history.History, c *client.Client) *applier {
	return &applier{Core: h, history: past, client: c, reply: proto.NewWriter(nil), starved: true}
}

// run applies commands until none is left or the time is up.
func (a *applier) run() (err error) {
	if len(a.unapplied()) > maxUnitBytes {
		return errUnitTooLarge
	}
	deadline := a.Dispatcher.NextBatch() + applySlice
	// To the primary's commands a key is there until the primary deletes it.
	expiry := a.Store.Keyspace().SetExpiry(kv.KeepExpired)
	a.Dispatcher.Begin(a.client)
	for more := true; more; {
		err = a.runBatch()
		more = a.Dispatcher.NextBatch() < deadline && err == nil && !a.starved && !a.postponed
	}
	a.Dispatcher.End()
	a.Store.Keyspace().SetExpiry(expiry)
	a.record()
	a.history.DB, a.client.ActiveMs = a.client.DB.Index(), a.Store.NowMs()
	if err == nil && a.starved { // a part of a command waits
		return a.Store.CheckLargeRoom(len(a.unapplied()))
	}
	return err
}

func (a *applier) runBatch() error {
	done := a.parsed
	malformed := a.parse()
	a.postponed = false
	if len(a.keys) > 1 {
		a.client.DB.Warm(a.keys)
	}
	for i := range a.batch {
		c := &a.batch[i]
		staged := !a.inMulti && c.spec.NeedsStaging(c.args, c.end-done)
		if c.spec != nil && c.spec.AwaitsSnapshot(a.client.DB, c.args) || staged && !a.staging.Step(a.client, c.spec, c.args) {
			a.parser.Reset()
			a.parsed, a.postponed, a.starved, malformed = done, true, false, nil
			break
		}
		if err := a.take(c.spec, c.args); err != nil {
			return err
		}
		if staged {
			a.staging.End(a.client)
		}
		done = c.end
		if !a.inMulti {
			a.whole = c.end
		}
	}
	clear(a.batch)
	clear(a.keys)
	a.batch, a.keys = a.batch[:0], a.keys[:0]
	a.args.Reset()
	return malformed
}

// parse fills the batch. An error lies beyond it.
func (a *applier) parse() error {
	for a.starved = false; len(a.batch) < batchCommands; {
		args, size, err := a.parser.Parse(&a.args, a.input[a.parsed:], &streamLimits)
		if size == 0 {
			a.starved = true
			return err
		}
		a.parsed += size
		if len(args) == 0 {
			a.batch = append(a.batch, parsedCommand{end: a.parsed})
			continue
		}
		spec := a.Replayed(args)
		a.batch = append(a.batch, parsedCommand{spec, args, a.parsed})
		if spec != nil && len(a.keys)+len(args) <= maxWarmKeys && spec.Accepts(len(args)) {
			a.keys = spec.AppendKeys(a.keys, args)
		}
	}
	return nil
}

// take handles the stream's next command.
func (a *applier) take(spec *command.Spec, args [][]byte) error {
	switch {
	case len(args) == 0:
		return nil
	case spec == nil:
		// Its data would be missing for good, with a link that looks well.
		if err := a.CheckUnknown(args, fmt.Errorf("unknown command %q", command.Quoted(args[0]))); err != nil {
			a.ReplayFailures.Count++
			return err
		}
	case !spec.Accepts(len(args)):
		return a.failed(spec, spec.WrongArity())
	case !spec.MayWrite():
		if done, err := a.control(spec, args); done {
			return err
		}
	}
	if a.inMulti {
		a.queue.Add(args)
		return nil
	}
	return a.execute(spec, args)
}

// control handles the commands that are about the stream itself, and refuses those that have no place in it.
func (a *applier) control(spec *command.Spec, args [][]byte) (done bool, err error) {
	switch spec.Name {
	case "select", "script|load", "script|flush": // Redis 6 and earlier pass scripts on
		return false, nil
	case "ping":
		return true, nil
	case "replconf":
		a.ackWanted = a.ackWanted || len(args) > 1 && command.Is(args[1], "getack")
		return true, nil
	case "multi", "exec":
		if a.inMulti != (spec.Name == "exec") {
			return true, errNesting
		}
		a.inMulti = !a.inMulti
		if !a.inMulti {
			err = a.Journal.Unit(a.executeQueue)
		}
		return true, err
	}
	return true, fmt.Errorf("'%s' has no place in a replication stream", spec.Name)
}

func (a *applier) executeQueue() (err error) {
	for args := range a.queue.All() {
		if err = a.execute(a.Replayed(args), args); err != nil {
			break
		}
	}
	a.queue.Reset()
	return err
}

func (a *applier) execute(spec *command.Spec, args [][]byte) error {
	spec, args, err := a.WithoutUnsupported(a.client.DB, spec, args)
	if spec == nil {
		return err
	}
	if spec.Has(command.DenyOOM) {
		if err := a.Store.MakeRoom(store.SizeOfArgs(args)); err != nil {
			return fmt.Errorf("'%s' failed: %w", spec.Name, err)
		}
	}
	c := a.Dispatcher.Prepare(spec, args)
	c.Reply, c.Nested, a.client.LastCommand = a.reply, true, spec.Name
	a.reply.Reset(nil)
	err = a.Dispatcher.Run(c)
	c.Nested = false
	if err != nil {
		return a.failed(spec, err)
	}
	if len(a.reply.Bytes()) > maxKeptBytes {
		a.reply = proto.NewWriter(nil)
	}
	return nil
}

// failed returns nil if the stream may go on. On a writable replica the cause may be a client's write, so no setting stops it.
func (a *applier) failed(spec *command.Spec, err error) error {
	settings := &a.Config.Replication
	if a.SkipFailure("primary", spec, err, settings.ErrorBehavior != "ignore" && settings.ReadOnly) {
		return nil
	}
	return fmt.Errorf("'%s' failed: %w", spec.Name, err)
}
