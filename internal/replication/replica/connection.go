package replica

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/replication/relay"
	"miniredis/proto"
)

const (
	readBufferBytes = 256 << 10
	reportPeriod    = time.Second
)

var (
	errHungUp  = errors.New("the primary closed the connection")
	errTimeout = errors.New("the primary was silent for longer than repl-timeout")
)

// connection is one attempt to follow the primary. It has its own copy of all that its goroutines read.
type connection struct {
	link     *Link
	settings config.Config
	tls      *tls.Config
	port     int
	// The place to resume from; id is "?" if there is none.
	id     string
	offset int64
	// failover asks the other server to become the primary first.
	failover bool

	ctx    context.Context
	cancel context.CancelFunc
	socket net.Conn
	input  *bufio.Reader
	queue  *relay.Queue

	streaming chan struct{} // closed by the loop when it is ready for the stream
	nudge     chan struct{}
	applied   atomic.Int64 // the offset to report, or -1
	durable   atomic.Int64 // likewise

	timeout       atomic.Int64
	readBytes     atomic.Int64
	snapshotBytes atomic.Int64
	opened        time.Time
	lastRead      atomic.Int64 // since opened
}

func newConnection(l *Link) *connection {
	c := &connection{
		link: l, settings: *l.core.Config, id: "?", offset: -2, opened: time.Now(), failover: l.tookOver != nil,
		streaming: make(chan struct{}), nudge: make(chan struct{}, 1),
	}
	c.tls, c.port = l.transport.ToPrimary()
	if h := l.history; h.Active() {
		c.id, c.offset = h.ID, h.End()
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	arrived := c.whileCurrent(l.arrived)
	c.queue = relay.NewQueue(func() { l.core.Post(arrived) })
	c.applied.Store(-1)
	return c
}

// whileCurrent returns a function for the loop that does nothing once the link has left this connection.
func (c *connection) whileCurrent(f func()) func() {
	return func() {
		if c.link.conn == c {
			f()
		}
	}
}

func (c *connection) post(f func()) { c.link.core.Post(c.whileCurrent(f)) }

func (c *connection) close() {
	c.cancel()
	c.queue.Abandon(net.ErrClosed)
}

func (c *connection) setTimeout(d time.Duration) { c.timeout.Store(int64(d)) }

func (c *connection) deadline() time.Time { return time.Now().Add(time.Duration(c.timeout.Load())) }

func (c *connection) idle() time.Duration {
	return time.Since(c.opened) - time.Duration(c.lastRead.Load())
}

// report sets the offsets that the primary is told each second, and at once if it is urgent.
func (c *connection) report(offset, durable int64, urgent bool) {
	c.durable.Store(durable)
	c.applied.Store(offset)
	if urgent {
		select {
		case c.nudge <- struct{}{}:
		default:
		}
	}
}

func (c *connection) run() {
	if err := c.establish(); err != nil {
		c.post(func() { c.link.lose(err) })
		return
	}
	c.link.workers.Go(c.keepReporting)
	select {
	case <-c.streaming:
		_, err := c.input.WriteTo(c.queue)
		c.queue.Finish(cmp.Or(err, errHungUp))
	case <-c.ctx.Done():
	}
}

// establish ends where the stream begins, having told the loop how to get ready for it.
func (c *connection) establish() error {
	if err := c.dial(); err != nil {
		return err
	}
	c.post(func() { c.link.state = Greeting })
	if err := c.greet(); err != nil {
		return err
	}
	answer, err := c.askForStream()
	if err != nil {
		return err
	}
	c.post(func() { c.link.endTakeOver(nil) })
	if !answer.full {
		c.post(func() { c.link.resume(answer.id) })
		return nil
	}
	c.post(func() { c.link.state = Syncing })
	s, err := c.download(answer)
	if err != nil {
		return err
	}
	posted := c.link.core.Post(func() {
		if c.link.conn == c {
			c.link.load(s)
		} else {
			s.discard()
		}
	})
	if !posted {
		s.discard()
	}
	return nil
}

func (c *connection) dial() error {
	dialer := net.Dialer{Deadline: c.deadline()}
	socket, err := dialer.DialContext(c.ctx, "tcp", c.settings.Replication.Primary.String())
	if err != nil {
		return err
	}
	context.AfterFunc(c.ctx, func() { _ = socket.Close() }) // whatever was under way has been given up
	c.socket, c.input = socket, bufio.NewReaderSize(c, readBufferBytes)
	if c.tls == nil {
		return nil
	}
	encrypted := tls.Client(socket, c.tls)
	c.socket = encrypted
	return errors.Join(socket.SetDeadline(c.deadline()), encrypted.Handshake())
}

// Read waits for repl-timeout at most.
func (c *connection) Read(p []byte) (int, error) {
	n, err := c.readInTime(p)
	c.readBytes.Add(int64(n))
	c.link.received.Add(int64(n))
	c.lastRead.Store(int64(time.Since(c.opened)))
	switch {
	case errors.Is(err, io.EOF):
		err = errHungUp
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = errTimeout
	}
	return n, err
}

// readInTime looks at the timeout again each reportPeriod, since CONFIG SET may have changed it.
func (c *connection) readInTime(p []byte) (int, error) {
	for start := time.Now(); ; {
		if err := c.socket.SetReadDeadline(time.Now().Add(reportPeriod)); err != nil {
			return 0, err
		}
		n, err := c.socket.Read(p)
		if n > 0 || !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) >= time.Duration(c.timeout.Load()) {
			return n, err
		}
	}
}

func (c *connection) write(bytes []byte) error {
	if err := c.socket.SetWriteDeadline(c.deadline()); err != nil {
		return err
	}
	_, err := c.socket.Write(bytes)
	return err
}

func (c *connection) send(args ...string) error {
	w := proto.NewWriter(nil)
	w.Command(args...)
	return c.write(w.Bytes())
}

// keepReporting sends the offset, or a mere sign of life while the snapshot loads. A failure is the reader's to find.
func (c *connection) keepReporting() {
	ticker := time.NewTicker(reportPeriod)
	defer ticker.Stop()
	for err := error(nil); err == nil; {
		select {
		case <-c.ctx.Done():
			return
		case <-ticker.C:
		case <-c.nudge:
		}
		switch offset, durable := c.applied.Load(), c.durable.Load(); {
		case offset < 0:
			err = c.write([]byte("\n"))
		case durable < 0:
			err = c.send("REPLCONF", "ACK", strconv.FormatInt(offset, 10))
		default:
			err = c.send("REPLCONF", "ACK", strconv.FormatInt(offset, 10), "FACK", strconv.FormatInt(min(durable, offset), 10))
		}
	}
}
