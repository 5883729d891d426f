package migrate

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"strconv"
	"time"

	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	// writeBytes are sent under one timeout, which so bounds a silence and not a whole transfer.
	writeBytes = 64 << 10
	// maxReplyBytes is the longest line that a target may answer.
	maxReplyBytes = 4 << 10

	errConnect command.Error = "IOERR error or timeout connecting to the client"
	errWrite   command.Error = "IOERR error or timeout writing to target instance"
	errRead    command.Error = "IOERR error or timeout reading to target instance"
	errNotRESP command.Error = "IOERR the target instance replied with neither OK nor an error"
)

// item is a key as it was when MIGRATE began.
type item struct {
	key     []byte
	ttlMs   int64 // 0 for none
	payload []byte
}

// exchange is the talk with a target. It uses nothing of the server's, so any goroutine may run it.
type exchange struct {
	request
	items []item
	// asking has a node of a cluster take the keys of a slot that is not yet its own.
	asking bool
	tls    *tls.Config // nil for plain TCP
	// conn may be given, and is left for the next exchange if it is still of use.
	conn *connection

	stored  []bool // for each item that the target has answered
	failure error  // the first
}

// connection is logged in, and has selected its target's database.
type connection struct {
	socket  net.Conn
	input   *bufio.Reader
	timeout time.Duration
	// broken is why it failed.
	broken error
	// unbind undoes the closing of the socket at a shutdown.
	unbind func() bool
}

func (x *exchange) run(ctx context.Context) {
	reused := x.conn
	x.attempt(ctx)
	// The target may have closed the connection while it was idle.
	if reused != nil && reused.broken != nil && !errors.Is(reused.broken, os.ErrDeadlineExceeded) && len(x.stored) == 0 {
		x.attempt(ctx)
	}
}

func (x *exchange) attempt(ctx context.Context) {
	x.failure = nil
	if x.conn == nil {
		x.conn, x.failure = x.connect(ctx)
	}
	if x.conn != nil {
		x.restore()
	}
	// Whatever was refused, a new connection starts with a new login.
	if x.conn != nil && x.failure != nil {
		x.conn.close()
		x.conn = nil
	}
}

// connect awaits each reply, since keys sent after a failed SELECT would land in the wrong database.
func (x *exchange) connect(ctx context.Context) (*connection, error) {
	socket, err := x.dial(ctx)
	if err != nil {
		return nil, errConnect
	}
	c := &connection{socket: socket, input: bufio.NewReaderSize(socket, maxReplyBytes), timeout: x.timeout}
	c.unbind = context.AfterFunc(ctx, c.hangUp)
	switch x.loginWords {
	case 1:
		err = c.ask("AUTH", x.password)
	case 2:
		err = c.ask("AUTH", x.user, x.password)
	}
	if err == nil {
		err = c.ask("SELECT", strconv.FormatInt(x.db, 10))
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (x *exchange) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: x.timeout}
	if x.tls == nil {
		return dialer.DialContext(ctx, "tcp", x.address)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: x.tls}).DialContext(ctx, "tcp", x.address)
}

func (x *exchange) restore() {
	x.conn.timeout = x.timeout
	w := proto.NewWriter(x.conn)
	name := []byte("RESTORE")
	if x.asking {
		name = []byte("RESTORE-ASKING")
	}
	for _, it := range x.items {
		args := [][]byte{name, it.key, strconv.AppendInt(nil, it.ttlMs, 10), it.payload}
		if x.replace {
			args = append(args, []byte("REPLACE"))
		}
		w.CommandBytes(args...)
	}
	if w.Flush() != nil {
		x.failure = errWrite
		return
	}
	for range x.items {
		err := x.conn.receive()
		if x.failure == nil {
			x.failure = err
		}
		if x.conn.broken != nil {
			return
		}
		x.stored = append(x.stored, err == nil)
	}
}

func (c *connection) ask(args ...string) error {
	w := proto.NewWriter(c)
	w.Command(args...)
	if w.Flush() != nil {
		return errWrite
	}
	return c.receive()
}

// Write implements io.Writer.
func (c *connection) Write(p []byte) (sent int, err error) {
	for sent < len(p) && c.broken == nil {
		_ = c.socket.SetWriteDeadline(time.Now().Add(c.timeout)) // fails only where the write will
		var n int
		n, c.broken = c.socket.Write(p[sent:min(sent+writeBytes, len(p))])
		sent += n
	}
	return sent, c.broken
}

// receive returns nil for +OK alone, so that no other program's chatter makes a key count as stored.
func (c *connection) receive() error {
	_ = c.socket.SetReadDeadline(time.Now().Add(c.timeout)) // fails only where the read will
	line, err := c.input.ReadSlice('\n')
	switch line = bytes.TrimRight(line, "\r\n"); {
	case err != nil:
		c.broken = err
		return errRead
	case string(line) == "+OK":
		return nil
	case bytes.HasPrefix(line, []byte("-")):
		return command.Error("ERR Target instance replied with error: " + string(line[1:]))
	}
	c.broken = errNotRESP
	return errNotRESP
}

func (c *connection) close() {
	c.unbind()
	c.hangUp()
}

// hangUp leaves out the farewell of TLS, which could block.
func (c *connection) hangUp() {
	socket := c.socket
	if encrypted, ok := socket.(*tls.Conn); ok {
		socket = encrypted.NetConn()
	}
	_ = socket.Close() // nothing is left to send
}
