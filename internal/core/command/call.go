package command

import (
	"math"

	"miniredis/internal/core/client"
	"miniredis/internal/data/store"
	"miniredis/kv"
	"miniredis/proto"
)

// Call is one execution of a command. A handler must not keep it or its arguments.
type Call struct {
	// Args, the name included, alias the client's input and must not be modified.
	Args   [][]byte
	Spec   *Spec
	DB     *store.DB
	Reply  *proto.Writer
	Client *client.Client

	// Nested is set inside a transaction or script, where nothing can wait.
	Nested bool
	// InScript is set for the calls that a script makes.
	InScript bool
	// Effects is nil unless the writes are being recorded.
	Effects *Effects
	// Output is the writer that leads to the client's connection. Reply is another in a script, or if replies are dropped.
	Output *proto.Writer

	header  [24]byte // of a bulk string; on the stack it would escape
	scanned [][]byte // by a Scan, until it replies
}

// NowMs returns the time, which stands still during a command.
func (c *Call) NowMs() int64 { return c.DB.Store().NowMs() }

// Has is [Spec.Has] that answers for a script or function by the flags that it declares.
func (c *Call) Has(flags Flags) bool {
	if c.Spec.FlagsFor != nil {
		return c.Spec.FlagsFor(c)&flags != 0
	}
	return c.Spec.Has(flags)
}

// MayWrite is [Spec.MayWrite] that answers for EXEC and scripts by what they will run.
func (c *Call) MayWrite() bool {
	return c.Has(Write|MayReplicate) || c.Client.QueuedWrites && c.Spec.Name == "exec"
}

// Replaying reports whether the call comes from a log or a primary.
func (c *Call) Replaying() bool {
	return c.DB.Store().Keyspace().Expiry() == kv.KeepExpired && (c.Client == nil || c.Client.Mode&client.ImportSource == 0)
}

// BulkLimit returns the proto-max-bulk-len that holds for the call, given the setting.
// What is replayed was accepted once, perhaps under the highest.
func (c *Call) BulkLimit(setting int64) int64 {
	if c.Replaying() {
		return math.MaxInt32
	}
	return setting
}

// DBAt returns the database with a number.
func (c *Call) DBAt(index int64) (*store.DB, error) {
	dbs := c.DB.Store().DBs()
	if index < 0 || index >= int64(len(dbs)) {
		return nil, ErrDBIndex
	}
	return dbs[index], nil
}

// ReplyFlag replies 1 or 0, in either protocol.
func (c *Call) ReplyFlag(flag bool) {
	if flag {
		c.Reply.Int(1)
	} else {
		c.Reply.Int(0)
	}
}
