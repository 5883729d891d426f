package proto

import (
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

const (
	minReadBytes    = 16 << 10
	maxQueuedPushes = 1 << 16
)

var (
	errEmptyCommand  = errors.New("proto: a command needs at least a name")
	errTooManyPushes = fmt.Errorf("proto: %d pushes are waiting to be received", maxQueuedPushes)
	errReplyNotPush  = errors.New("proto: the next frame is a reply, not a push; Receive it first")
)

// Conn is a blocking connection to a server, for tests and tools. It has no
// pool, no retries and no handshake: send HELLO 3 for RESP3. The Values that it
// returns are the caller's to keep.
//
// A failure of the network is an *[IOError], a malformed reply matches
// [ErrProtocol], and an error reply is a *[ServerError].
//
// Only Close and SetDeadline may be called while another method is running.
type Conn struct {
	conn    net.Conn
	reader  Reader
	writer  Writer
	pushes  []Value // read while waiting for a reply
	early   *Value  // a reply read while waiting for a push
	owed    int     // replies that Do or Pipeline stopped waiting for
	failure error   // and why
}

// Dial connects to a server. A timeout of 0 means none.
func Dial(network, address string, timeout time.Duration) (*Conn, error) {
	conn, err := net.DialTimeout(network, address, timeout)
	if err != nil {
		return nil, &IOError{Op: "dial", Err: err}
	}
	return NewConn(conn), nil
}

// NewConn returns a Conn that takes over conn.
func NewConn(conn net.Conn) *Conn { return &Conn{conn: conn, writer: Writer{dst: conn}} }

// Close closes the connection without flushing it.
func (c *Conn) Close() error { return ioError("close", c.conn.Close()) }

// SetDeadline sets the time after which reads and writes fail with an error that
// matches [os.ErrDeadlineExceeded]. A Receive that timed out can be retried.
func (c *Conn) SetDeadline(t time.Time) error { return ioError("set deadline", c.conn.SetDeadline(t)) }

// SetLimits changes the limits on replies.
func (c *Conn) SetLimits(limits Limits) { c.reader.SetLimits(limits) }

// Do sends a command and returns the next reply. An error reply gives both its
// Value and a *[ServerError]. Pushes that come first are kept, up to 65,536, for
// Receive or ReceivePush. RESP3 answers SUBSCRIBE and its relatives with pushes
// alone, so use Send for those.
func (c *Conn) Do(args ...string) (Value, error) {
	replies, err := c.Pipeline(args)
	if err != nil {
		return Value{}, err
	}
	return replies[0], replies[0].Err()
}

// Pipeline sends all the commands and then reads a reply to each, setting pushes
// aside as Do does. Error replies are returned as Values: see [Value.Err]. After
// a failure it returns the replies that did arrive, and Do and Pipeline refuse
// to run until Receive has taken the rest.
func (c *Conn) Pipeline(commands ...[]string) ([]Value, error) {
	for _, args := range commands {
		if len(args) == 0 {
			return nil, errEmptyCommand
		}
	}
	if c.owed > 0 {
		return nil, fmt.Errorf("proto: replies to an earlier command are still due: %w", c.failure)
	}
	for _, args := range commands {
		c.Send(args...)
	}
	if err := c.Flush(); err != nil {
		return nil, err
	}
	replies := make([]Value, 0, len(commands))
	for len(replies) < len(commands) {
		v, err := c.readReply()
		if err != nil {
			c.owed, c.failure = len(commands)-len(replies), err
			return replies, err
		}
		replies = append(replies, v)
	}
	return replies, nil
}

// Send buffers a command. Flush reports any error.
func (c *Conn) Send(args ...string) { c.writer.Command(args...) }

// Flush writes the buffered commands.
func (c *Conn) Flush() error { return ioError("write", c.writer.Flush()) }

// Receive returns the next reply or push, after flushing if it has to wait. An
// error reply gives both its Value and a *[ServerError].
func (c *Conn) Receive() (Value, error) {
	v, err := c.receive()
	if err != nil {
		return Value{}, err
	}
	if v.kind != KindPush && c.owed > 0 {
		c.owed--
	}
	return v, v.Err()
}

// ReceivePush is Receive for a RESP3 push. If a reply comes first, it fails and
// leaves that reply to be received.
func (c *Conn) ReceivePush() (Value, error) {
	v, err := c.receive()
	if err == nil && v.kind != KindPush {
		c.early = &v
		return Value{}, errReplyNotPush
	}
	return v, err
}

func (c *Conn) receive() (Value, error) {
	if len(c.pushes) == 0 {
		return c.read()
	}
	v := c.pushes[0]
	c.pushes[0], c.pushes = Value{}, c.pushes[1:]
	return v, nil
}

func (c *Conn) readReply() (Value, error) {
	for len(c.pushes) < maxQueuedPushes {
		v, err := c.read()
		if err != nil || v.kind != KindPush {
			return v, err
		}
		c.pushes = append(c.pushes, v)
	}
	return Value{}, errTooManyPushes
}

// read returns the next frame from the wire.
func (c *Conn) read() (Value, error) {
	if early := c.early; early != nil {
		c.early = nil
		return *early, nil
	}
	for {
		v, err := c.reader.Next()
		if err == nil {
			kept := v.Clone()
			c.reader.Release(v)
			c.reader.Compact()
			return kept, nil
		}
		if errors.Is(err, ErrIncomplete) {
			err = c.fill()
		}
		if err != nil {
			return Value{}, err
		}
	}
}

// fill reads once, straight into the Reader's buffer.
func (c *Conn) fill() error {
	// After a write has failed, what the server sent before closing can still be read.
	if c.writer.Err() == nil {
		if err := c.Flush(); err != nil {
			return err
		}
	}
	r := &c.reader
	r.makeRoom(minReadBytes)
	n, err := c.conn.Read(r.buf[len(r.buf):cap(r.buf)])
	if n > 0 {
		r.buf = r.buf[:len(r.buf)+n]
		return nil
	}
	if errors.Is(err, io.EOF) && r.Buffered() > 0 {
		err = io.ErrUnexpectedEOF
	}
	return ioError("read", err)
}
