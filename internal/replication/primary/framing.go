package primary

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication/relay"
)

// framing is the snapshot.Destination of a transfer. With a mark, it sends the snapshot as it comes,
// between two copies of the mark. A peer that knows no marks must be told the length first, so its snapshot
// goes to a spool file. So does the rest of any snapshot that should no longer wait for its peers.
type framing struct {
	queue *relay.Queue
	dir   string
	mark  string

	spoolWanted atomic.Bool
	spoolTried  bool
	spool       *os.File
	spooled     int64
}

// startSpooling is called on the loop.
func (f *framing) startSpooling() {
	if !f.spoolWanted.Swap(true) {
		f.queue.Overfill()
	}
}

func (f *framing) Open() (err error) {
	if f.mark == "" {
		f.spool, err = relay.NewSpool(f.dir)
	} else {
		_, err = io.WriteString(f.queue, "$EOF:"+f.mark+"\r\n")
	}
	return err
}

func (f *framing) Write(p []byte) (int, error) {
	if f.spool == nil && !f.spoolTried && f.spoolWanted.Load() {
		f.spoolTried = true
		f.spool, _ = relay.NewSpool(f.dir) // without one, the peers go on setting the pace
	}
	if f.spool == nil {
		return f.queue.Write(p)
	}
	n, err := f.spool.Write(p)
	if err == nil {
		f.spooled += int64(n)
	} else if f.mark != "" && f.sendSpool() == nil { // likewise on a full disk
		return f.queue.Write(p)
	}
	return n, err
}

// Commit leaves the rest to a goroutine, so that the next snapshot can begin. That ends when the last peer leaves.
func (f *framing) Commit() error {
	go func() { f.queue.Finish(cmp.Or(f.sendRest(), io.EOF)) }()
	return nil
}

func (f *framing) sendRest() error {
	if f.mark == "" {
		_, _ = fmt.Fprintf(f.queue, "$%d\r\n", f.spooled) // a closed queue fails the next write too
	}
	if err := f.sendSpool(); err != nil {
		return err
	}
	_, err := io.WriteString(f.queue, f.mark)
	return err
}

func (f *framing) sendSpool() (err error) {
	if f.spool != nil {
		_, err = io.Copy(f.queue, io.NewSectionReader(f.spool, 0, f.spooled))
		f.closeSpool()
	}
	return err
}

func (f *framing) closeSpool() {
	_ = f.spool.Close() // it has no name, and may be nil
	f.spool = nil
}

func (f *framing) Abort() {
	f.closeSpool()
	f.queue.Finish(snapshot.ErrCanceled)
}
