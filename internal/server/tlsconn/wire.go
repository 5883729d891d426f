package tlsconn

import (
	"encoding/binary"
	"io"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

const (
	recordHeaderBytes               = 5
	firstRecordType, lastRecordType = 20, 23

	// errNoRecord is a temporary net.Error, after which crypto/tls can go on.
	errNoRecord = unix.EAGAIN
)

// recordSize returns the size of the record that starts input, or 0 if some of it is missing.
// What is no record counts as a whole one, for crypto/tls to refuse at once.
func recordSize(input []byte) int {
	if len(input) < recordHeaderBytes {
		return 0
	}
	if input[0] < firstRecordType || input[0] > lastRecordType {
		return len(input)
	}
	if size := recordHeaderBytes + int(binary.BigEndian.Uint16(input[3:])); size <= len(input) {
		return size
	}
	return 0
}

// wire is the net.Conn under crypto/tls.
type wire struct {
	record []byte // what is left of the one being read
	// await waits for the next record. It is nil after the handshake, when nothing may wait.
	await func() ([]byte, error)
	out   io.Writer
}

func (w *wire) Read(p []byte) (n int, err error) {
	if len(w.record) == 0 {
		if w.await == nil {
			return 0, errNoRecord
		}
		w.record, err = w.await()
	}
	n = copy(p, w.record)
	w.record = w.record[n:]
	return n, err
}

func (w *wire) Write(p []byte) (int, error) { return w.out.Write(p) }

// The rest is the reactor's business.

func (*wire) Close() error                     { return nil }
func (*wire) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (*wire) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (*wire) SetDeadline(time.Time) error      { return nil }
func (*wire) SetReadDeadline(time.Time) error  { return nil }
func (*wire) SetWriteDeadline(time.Time) error { return nil }
