package primary

import (
	"slices"

	"miniredis/internal/base/num"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/persist"
	"miniredis/proto"
)

const (
	errWaitOnReplica command.Error = "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 " +
		"if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated."
	errWaitAOFOnReplica command.Error = "ERR WAITAOF cannot be used with replica instances. " +
		"Please also note that writes to replicas are just local and are not propagated."
	errNoLog    command.Error = "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."
	errNegative command.Error = "ERR value is out of range, must be positive"
)

// wait is a client in WAIT or WAITAOF. It covers every client's writes so far, so that no command has to note its own offset.
type wait struct {
	client           *client.Client
	offset, replicas int64

	onDisk bool // WAITAOF
	local  bool // this server's log must have the writes too
	mark   persist.Mark
}

func (f *Feed) wait(c *command.Call) error {
	if !f.leading {
		return errWaitOnReplica
	}
	replicas, err := command.Int(c.Args[1])
	if err != nil {
		return err
	}
	deadlineMs, err := blocking.DeadlineFromMilliseconds(c, c.Args[2])
	if err != nil {
		return err
	}
	return f.block(c, &wait{replicas: replicas}, deadlineMs)
}

func (f *Feed) waitAOF(c *command.Call) error {
	local, err := command.IntUpTo(c.Args[1], 1, errZeroOrOne)
	if err != nil {
		return err
	}
	replicas, ok := num.ParseInt(c.Args[2])
	if !ok || replicas < 0 {
		return errNegative
	}
	deadlineMs, err := blocking.DeadlineFromMilliseconds(c, c.Args[3])
	switch {
	case err != nil:
		return err
	case !f.leading:
		return errWaitAOFOnReplica
	case local == 1 && !f.core.Config.AppendOnly:
		return errNoLog
	}
	return f.block(c, &wait{replicas: replicas, onDisk: true, local: local == 1, mark: f.persistence.Mark()}, deadlineMs)
}

func (f *Feed) block(c *command.Call, w *wait, deadlineMs int64) error {
	w.client, w.offset = c.Client, f.writtenTo
	if f.satisfied(w) || c.Nested {
		f.replyToWait(c.Reply, w)
		return nil
	}
	f.waits = append(f.waits, w)
	f.wantAcks = f.wantAcks || len(f.replicas) > 0 && w.replicas > 0
	return f.waiters.Block(c, blocking.Wait{
		DeadlineMs: deadlineMs,
		Reply:      func(reply *proto.Writer) { f.replyToWait(reply, w) },
		Ended:      func() { w.client = nil; f.pruneWaits() },
	})
}

func (f *Feed) satisfied(w *wait) bool {
	return f.reached(w) >= w.replicas && (!w.local || f.persistence.Durable(w.mark))
}

func (f *Feed) replyToWait(reply *proto.Writer, w *wait) {
	if w.onDisk {
		var local int64
		if f.persistence.Durable(w.mark) {
			local = 1
		}
		reply.Array(2)
		reply.Int(local)
	}
	reply.Int(f.reached(w))
}

func (f *Feed) reached(w *wait) (count int64) {
	for _, p := range f.replicas {
		if w.onDisk && p.durable >= w.offset || !w.onDisk && p.acked >= w.offset {
			count++
		}
	}
	return count
}

func (f *Feed) releaseWaits() {
	waits := f.waits
	f.waits = nil // so that ending one does not disturb the walk
	for _, w := range waits {
		if w.local && !f.core.Config.AppendOnly {
			f.waiters.Unblock(w.client, errNoLog)
		} else if f.satisfied(w) {
			f.waiters.Unblock(w.client, nil)
		}
	}
	f.waits = waits
	f.pruneWaits()
}

func (f *Feed) pruneWaits() {
	f.waits = slices.DeleteFunc(f.waits, func(w *wait) bool { return w.client == nil })
}
