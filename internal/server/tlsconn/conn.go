// Package tlsconn puts crypto/tls between a reactor's connection and its handler.
//
// The loop keeps the socket throughout. A handshake, whose arithmetic takes milliseconds, runs in a
// goroutine that trades bytes with the loop. After it, records are decrypted on the loop, each
// into the input where it stood, so the reactor's buffers, limits and pacing hold as for plain text.
package tlsconn

import (
	"crypto/tls"
	"errors"

	"miniredis/reactor"
)

// Conn is a connection whose handshake is over. Its input and output are plain text.
type Conn struct {
	*reactor.Conn

	tls     *tls.Conn
	wire    wire
	handler reactor.Handler

	// The reactor's input is plain text, then a gap that decryption left, then records.
	plain, gap int
	ended      bool // by the peer's close_notify, or by a bad record
	revisit    bool
	kept       bool

	acceptor                  *Acceptor
	waiting                   []part
	waitingBytes, outputLimit int
	listed                    bool // in acceptor.sending
	closed, overLimit         bool
}

// PeerNames returns what the peer's certificate, which the handshake has verified, has in a field: "CN" or "URI".
func (c *Conn) PeerNames(field string) (names []string) {
	chain := c.tls.ConnectionState().PeerCertificates
	switch {
	case len(chain) == 0:
	case field == "CN" && chain[0].Subject.CommonName != "":
		names = append(names, chain[0].Subject.CommonName)
	case field == "URI":
		for _, uri := range chain[0].URIs {
			names = append(names, uri.String())
		}
	}
	return names
}

// Input returns the text received and not yet consumed.
func (c *Conn) Input() []byte {
	input := c.Conn.Input()
	n := min(c.plain, len(input)) // a closing connection has dropped its input
	return input[:n:n]
}

// Consume drops the first n bytes of Input.
func (c *Conn) Consume(n int) {
	c.plain -= n
	if c.plain == 0 {
		n, c.gap = n+c.gap, 0
	}
	c.Conn.Consume(n)
}

// Revisit has the handler called in the next turn.
func (c *Conn) Revisit() {
	c.revisit = true
	c.Conn.Revisit()
}

// KeepOpen puts off the close that follows the peer's close_notify or FIN.
func (c *Conn) KeepOpen(keep bool) {
	c.kept = keep
	c.Conn.KeepOpen(keep)
}

// PeerClosed reports whether the peer has finished sending, in TLS or in TCP.
func (c *Conn) PeerClosed() bool { return c.ended || c.Conn.PeerClosed() }

func (c *Conn) received() {
	if c.ended && !c.revisit && !c.kept {
		c.CloseAfterFlush()
	} else {
		c.decrypt()
		c.revisit = false
		c.handler.Received()
	}
	if c.ended && !c.kept {
		c.Conn.Revisit() // to close then: as after a FIN, a Revisit may come until the end of the turn
	}
	// Only now, since a handler asks to close before it writes its last reply.
	c.notifyIfClosing()
}

// decrypt gives crypto/tls one whole record at a time, so that it holds back nothing, and the text always fits.
func (c *Conn) decrypt() {
	input := c.Conn.Input()
	next := c.plain + c.gap
	for !c.ended {
		size := recordSize(input[next:])
		if size == 0 {
			break
		}
		c.wire.record = input[next : next+size]
		next += size
		n, err := c.tls.Read(input[c.plain:next])
		c.plain += n
		c.ended = err != nil && !errors.Is(err, errNoRecord)
	}
	c.wire.record = nil
	// Closing the gap costs no more than the bytes that made it.
	c.gap = next - c.plain
	if c.gap >= c.plain {
		copy(input[c.gap:], input[:c.plain])
		c.Conn.Consume(c.gap)
		c.gap = 0
	}
}
