package tlsconn

import (
	"bytes"
	"crypto/tls"
	"errors"
	"net"
	"runtime"
	"sync"
	"time"

	"miniredis/reactor"
)

// handshakeTimeout is the time from accepting a connection to the end of its handshake.
const handshakeTimeout = 10 * time.Second

var errTimeout = errors.New("timed out")

// Acceptor runs the handshakes of one loop.
type Acceptor struct {
	// Config is what the next handshake uses.
	Config *tls.Config
	// Serve gives a connection its handler, once its handshake is over.
	Serve func(*Conn) reactor.Handler
	// Failed hears why a handshake did not end well.
	Failed func(*reactor.Conn, error)

	loop    *reactor.Loop
	timeout time.Duration
	pending int
	cores   chan struct{} // a token for each handshake that computes, so that they never crowd out the loop
	workers sync.WaitGroup

	sending     []*Conn // those with output yet to be encrypted
	copiedBytes int
}

// NewAcceptor returns an acceptor whose Config, Serve and Failed are yet to be set.
func NewAcceptor(loop *reactor.Loop) *Acceptor {
	return &Acceptor{timeout: handshakeTimeout, loop: loop, cores: make(chan struct{}, max(runtime.GOMAXPROCS(0)/2, 1))}
}

// Pending returns the number of handshakes under way.
func (a *Acceptor) Pending() int { return a.pending }

// Wait returns when the last handshake's goroutine has ended. The loop must have ended first.
func (a *Acceptor) Wait() { a.workers.Wait() }

// Accept returns the handler of a new connection.
func (a *Acceptor) Accept(raw *reactor.Conn) reactor.Handler {
	a.pending++
	l := a.begin(raw, Terms{Config: a.Config, Serve: a.Serve, Failed: a.Failed})
	l.handshake.counted = true
	return l
}

// Terms take the place of the Acceptor's own fields for one handshake.
type Terms struct {
	Config *tls.Config
	Dialed bool // we are the client
	Serve  func(*Conn) reactor.Handler
	Failed func(*reactor.Conn, error)
}

// Secure is Accept for a connection between servers, which Pending does not count.
func (a *Acceptor) Secure(raw *reactor.Conn, terms Terms) reactor.Handler {
	l := a.begin(raw, terms)
	if terms.Dialed {
		l.handshake.feed()
	}
	return l
}

func (a *Acceptor) begin(raw *reactor.Conn, terms Terms) *link {
	l := &link{conn: Conn{Conn: raw, acceptor: a}}
	l.handshake = &handshake{Acceptor: a, terms: terms, link: l, flights: make(chan []byte, 1), ended: make(chan struct{})}
	l.handshake.timer = a.loop.NewTimer(l.handshake.expire)
	l.handshake.timer.Reset(a.timeout)
	return l
}

// link passes a connection's events to its handshake, and then to its Conn.
type link struct {
	conn      Conn
	handshake *handshake // nil once it is over
}

func (l *link) Received() {
	if l.handshake != nil {
		l.handshake.feed()
	} else {
		l.conn.received()
	}
}

func (l *link) Closed(err error) {
	if l.handshake != nil {
		l.handshake.end()
	} else if l.conn.handler != nil {
		l.conn.Close() // releases the waiting output
		if l.conn.overLimit {
			err = reactor.ErrOutputLimit
		}
		l.conn.handler.Closed(err)
	}
}

// handshake takes turns with its goroutine: the loop sends it a copy of the input, and
// reads nothing more until the goroutine posts back what it used and what it wrote.
type handshake struct {
	*Acceptor
	terms   Terms
	counted bool // in pending
	link    *link
	timer   *reactor.Timer
	flights chan []byte
	ended   chan struct{}
	working bool // it is the goroutine's turn
	hasCore bool // the goroutine's own

	// These belong to whoever's turn it is.
	flight []byte
	used   int
	output bytes.Buffer
}

func (h *handshake) feed() {
	c := &h.link.conn
	if h.working {
		return
	}
	h.working = recordSize(c.Conn.Input()) > 0 || h.terms.Dialed && c.tls == nil // a client speaks first
	c.HoldInput(h.working)
	if !h.working {
		return
	}
	if c.tls == nil {
		c.wire = wire{await: h.awaitRecord, out: &h.output}
		if h.terms.Dialed {
			c.tls = tls.Client(&c.wire, h.terms.Config)
		} else {
			c.tls = tls.Server(&c.wire, h.terms.Config)
		}
		h.flight = bytes.Clone(c.Conn.Input())
		h.workers.Go(h.work)
	} else {
		h.flights <- bytes.Clone(c.Conn.Input())
	}
}

func (h *handshake) work() {
	if h.takeCore() {
		err := h.link.conn.tls.Handshake()
		h.leaveCore()
		_ = h.loop.PostAnytime(func() { h.finish(err) }) // failing that, the timer or the loop's end closes the connection
	}
}

func (h *handshake) takeCore() bool {
	select {
	case h.cores <- struct{}{}:
		h.hasCore = true
	case <-h.ended:
	}
	return h.hasCore
}

func (h *handshake) leaveCore() {
	if h.hasCore {
		<-h.cores
		h.hasCore = false
	}
}

func (h *handshake) awaitRecord() ([]byte, error) {
	for recordSize(h.flight[h.used:]) == 0 {
		if err := h.loop.PostAnytime(h.resume); err != nil {
			return nil, err
		}
		h.leaveCore()
		flight, open := <-h.flights
		if !open || !h.takeCore() {
			return nil, net.ErrClosed
		}
		h.flight, h.used = flight, 0
	}
	start := h.used
	h.used += recordSize(h.flight[start:])
	return h.flight[start:h.used], nil
}

// takeTurn settles the goroutine's work with the connection, and reports whether that is still wanted.
func (h *handshake) takeTurn() bool {
	raw := h.link.conn.Conn
	if h.link.handshake == nil || raw.Closing() {
		return false
	}
	h.working = false
	raw.Consume(h.used)
	_, _ = h.output.WriteTo(raw) // a failure closes the connection
	return true
}

func (h *handshake) resume() {
	if h.takeTurn() {
		h.feed()
	}
}

func (h *handshake) finish(err error) {
	if !h.takeTurn() {
		return
	}
	h.end()
	c := &h.link.conn
	c.HoldInput(false)
	if err != nil {
		h.terms.Failed(c.Conn, err)
		c.CloseAfterFlush()
		return
	}
	c.wire = wire{out: c.Conn}
	c.handler = h.terms.Serve(c)
	c.Conn.Revisit() // requests may have come with the handshake's last record
}

func (h *handshake) expire() {
	h.terms.Failed(h.link.conn.Conn, errTimeout)
	h.link.conn.Close()
}

func (h *handshake) end() {
	h.link.handshake = nil
	if h.counted {
		h.pending--
	}
	h.timer.Stop()
	close(h.flights)
	close(h.ended)
}
