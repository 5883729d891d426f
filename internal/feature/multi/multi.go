// Package multi holds transactions: the commands queued after MULTI, and the keys that WATCH guards.
package multi

import (
	"errors"
	"strings"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/data/store"
)

const (
	errNested       command.Error = "ERR MULTI calls can not be nested"
	errExecAlone    command.Error = "ERR EXEC without MULTI"
	errDiscardAlone command.Error = "ERR DISCARD without MULTI"
	errWatchInside  command.Error = "ERR WATCH inside MULTI is not allowed"
	errNotAllowed   command.Error = "ERR Command not allowed inside a transaction"
	errQueueFull    command.Error = "ERR the transaction is larger than client-query-buffer-limit"
	errAborted      command.Error = "EXECABORT Transaction discarded because of previous errors."

	// Finished transactions are kept for their buffers, if these are small.
	maxSpare      = 1024
	maxSpareBytes = 16 << 10
)

// Transactions is the state of every client that is in MULTI or watches keys.
type Transactions struct {
	config     *config.Config
	dispatcher *dispatch.Dispatcher
	byClient   map[*client.Client]*transaction
	spare      []*transaction
	watches    watches
}

type transaction struct {
	queue       command.Sequence
	specs       []*command.Spec
	storedBytes int  // the most that the arguments can add
	failed      bool // a command was refused
	watched     []watch
}

// New adds transactions to a core.
func New(c *core.Core) *Transactions {
	ts := &Transactions{config: c.Config, dispatcher: c.Dispatcher, byClient: map[*client.Client]*transaction{}, watches: newWatches(c.Store)}
	c.Dispatcher.SetCheck(dispatch.CheckMulti, ts.checkMulti)
	c.Dispatcher.OnReject(ts.rejected)
	c.Clients.OnReset(ts.end)
	c.Clients.WatchBroken = ts.watchBroken
	c.Info.Add(info.Clients, ts.writeInfo)
	return ts
}

// Commands declares the family.
func (ts *Transactions) Commands() []*command.Spec {
	const anyTime = command.NoScript | command.Loading | command.Stale
	const quick = anyTime | command.Fast | command.AllowBusy
	return command.InGroup("transactions", []*command.Spec{
		{Name: "multi", Arity: 1, Flags: quick, Since: "1.2.0", Run: ts.multi,
			Summary: "Queues the following commands until EXEC."},
		{Name: "exec", Arity: 1, Flags: anyTime | command.SkipSlowlog, Since: "1.2.0", Run: ts.exec,
			Summary: "Runs the queued commands with nothing in between, unless a watched key has changed."},
		{Name: "discard", Arity: 1, Flags: quick, Since: "2.0.0", Run: ts.discard,
			Summary: "Drops the queued commands and all watches."},
		{Name: "watch", Arity: -2, Flags: quick, Since: "2.2.0", Run: ts.watch,
			Keys:   command.Keys(command.KeyRange(1, -1, 1, command.RO)),
			Syntax: "key [key ...]", Summary: "Makes the next EXEC fail if one of the keys changes first."},
		{Name: "unwatch", Arity: 1, Flags: quick, Since: "2.2.0", Run: ts.unwatch,
			Summary: "Drops all watches."},
	})
}

func (ts *Transactions) of(c *client.Client) *transaction {
	t := ts.byClient[c]
	if t != nil {
		return t
	}
	if last := len(ts.spare) - 1; last >= 0 {
		t, ts.spare = ts.spare[last], ts.spare[:last]
	} else {
		t = &transaction{}
	}
	ts.byClient[c] = t
	return t
}

// end drops a client's queue and watches.
func (ts *Transactions) end(c *client.Client) {
	t := ts.byClient[c]
	if t == nil {
		return
	}
	ts.watches.removeAll(t)
	delete(ts.byClient, c)
	c.Mode &^= client.InMulti
	c.Queued, c.QueuedBytes, c.QueuedWrites, c.Watched = 0, 0, false, 0
	if len(ts.spare) < maxSpare && t.queue.Bytes() <= maxSpareBytes {
		t.queue.Reset()
		t.specs, t.failed, t.storedBytes = t.specs[:0], false, 0
		ts.spare = append(ts.spare, t)
	}
}

func (ts *Transactions) checkMulti(c *command.Call) error {
	if c.Spec.Has(command.NoMulti) {
		return errNotAllowed
	}
	switch c.Spec.Name {
	case "exec":
		return ts.recheck(c)
	case "discard", "multi", "watch", "quit", "reset":
		return nil
	}
	if t := ts.byClient[c.Client]; !t.failed {
		if int64(t.queue.Bytes()) > ts.config.ClientQueryBufferLimit {
			return errQueueFull
		}
		// The queue may be copied as it grows, and EXEC may store all of it.
		t.storedBytes += store.SizeOfArgs(c.Args)
		if err := c.DB.Store().CheckLargeRoom(2 * t.storedBytes); err != nil {
			return err
		}
		t.queue.Add(c.Args)
		t.specs = append(t.specs, c.Spec)
		c.Client.Queued++
		c.Client.QueuedBytes = t.queue.Bytes()
		c.Client.QueuedWrites = c.Client.QueuedWrites || c.MayWrite()
	}
	followSelect(c)
	c.Reply.Simple("QUEUED")
	return dispatch.ErrDiverted
}

// followSelect keeps QueuedDB up to date, so that ACL can judge a command by the database in which it will run.
func followSelect(c *command.Call) {
	if c.Spec.Name != "select" {
		return
	}
	if index, err := command.Int(c.Args[1]); err == nil {
		if db, err := c.DBAt(index); err == nil {
			c.Client.QueuedDB = db
		}
	}
}

// recheck refuses EXEC if a queued command would no longer be let in, so that no transaction runs in part.
func (ts *Transactions) recheck(c *command.Call) (err error) {
	if t := ts.byClient[c.Client]; !t.failed && c.Client.QueuedWrites {
		if err := c.DB.Store().CheckLargeRoom(t.storedBytes); err != nil {
			return err
		}
	}
	wrote := c.Client.QueuedWrites
	c.Client.QueuedDB = c.Client.DB
	ts.byClient[c.Client].each(c, func() bool {
		c.Client.QueuedWrites = c.Client.QueuedWrites || c.MayWrite()
		err = ts.dispatcher.Check(c, dispatch.ExecChecks)
		followSelect(c)
		return err == nil
	})
	if err == nil && c.Client.QueuedWrites != wrote { // a queued function has been replaced by one that writes
		return ts.dispatcher.Check(c, dispatch.CheckPause|dispatch.CheckSnapshot)
	}
	return err
}

// EachQueued makes the call of EXEC stand for one queued command after another, while step returns true.
func (ts *Transactions) EachQueued(c *command.Call, step func() bool) {
	ts.byClient[c.Client].each(c, step)
}

// each makes c stand for one queued command after another, while step returns true.
func (t *transaction) each(c *command.Call, step func() bool) {
	args, spec, i := c.Args, c.Spec, 0
	for queued := range t.queue.All() {
		c.Args, c.Spec, c.DB = queued, t.specs[i], c.Client.DB
		i++
		if !step() {
			break
		}
	}
	c.Args, c.Spec = args, spec
}

func (ts *Transactions) rejected(c *command.Call, err error) error {
	if c.Spec != nil && c.Spec.Name == "exec" {
		ts.end(c.Client)
		if _, rerouted := err.(dispatch.RouteError); rerouted {
			return err
		}
		return errors.New("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(err.Error(), "ERR "))
	}
	if c.Client.Mode&client.InMulti != 0 {
		ts.byClient[c.Client].failed = true
	}
	return err
}

func (ts *Transactions) multi(c *command.Call) error {
	if c.Client.Mode&client.InMulti != 0 {
		return errNested
	}
	ts.of(c.Client)
	c.Client.Mode |= client.InMulti
	c.Client.QueuedDB = c.Client.DB
	c.Reply.OK()
	return nil
}

func (ts *Transactions) exec(c *command.Call) error {
	if c.Client.Mode&client.InMulti == 0 {
		return errExecAlone
	}
	t := ts.byClient[c.Client]
	defer ts.end(c.Client)
	if t.failed {
		return errAborted
	}
	if t.watchedKeyChanged() {
		c.Reply.NullArray()
		return nil
	}
	ts.watches.removeAll(t)
	c.Client.Watched = 0
	c.Reply.Array(len(t.specs))
	c.Nested = true
	t.each(c, func() bool {
		_ = ts.dispatcher.Run(c) // a failure is one element of the reply
		return true
	})
	c.Nested = false
	return nil
}

func (ts *Transactions) discard(c *command.Call) error {
	if c.Client.Mode&client.InMulti == 0 {
		return errDiscardAlone
	}
	ts.end(c.Client)
	c.Reply.OK()
	return nil
}

func (ts *Transactions) watch(c *command.Call) error {
	if c.Client.Mode&client.InMulti != 0 {
		return errWatchInside
	}
	t := ts.of(c.Client)
	for _, key := range c.Args[1:] {
		ts.watches.add(t, c.DB, key)
	}
	c.Client.Watched = len(t.watched)
	c.Reply.OK()
	return nil
}

func (ts *Transactions) unwatch(c *command.Call) error {
	if !c.Nested { // EXEC has dropped them already
		ts.end(c.Client)
	}
	c.Reply.OK()
	return nil
}
