package primary

import (
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/feature/blocking"
	"miniredis/proto"
)

const errWaitOnReplica command.Error = "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 " +
	"if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated."

// wait is a client in WAIT.
type wait struct {
	client           *client.Client
	offset, replicas int64
}

// wait covers every client's writes so far, so that no command has to note its own offset.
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
	offset := f.writtenTo
	if count := f.reached(offset); count >= replicas || c.Nested {
		c.Reply.Int(count)
		return nil
	}
	w := &wait{c.Client, offset, replicas}
	f.waits, f.wantAcks = append(f.waits, w), len(f.replicas) > 0
	return f.waiters.Block(c, blocking.Wait{
		DeadlineMs: deadlineMs,
		Reply:      func(reply *proto.Writer) { reply.Int(f.reached(offset)) },
		Ended:      func() { w.client = nil; f.pruneWaits() },
	})
}

func (f *Feed) reached(offset int64) (count int64) {
	for _, p := range f.replicas {
		if p.acked >= offset {
			count++
		}
	}
	return count
}

func (f *Feed) releaseWaits() {
	waits := f.waits
	f.waits = nil // so that ending one does not disturb the walk
	for _, w := range waits {
		if f.reached(w.offset) >= w.replicas {
			f.waiters.Unblock(w.client, nil)
		}
	}
	f.waits = waits
	f.pruneWaits()
}

func (f *Feed) pruneWaits() {
	f.waits = slices.DeleteFunc(f.waits, func(w *wait) bool { return w.client == nil })
}
