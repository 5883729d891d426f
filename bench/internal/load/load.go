// Package load drives a RESP server on the loopback interface from one thread, cheaply enough to
// saturate a server several times faster than Redis. Requests and their replies are encoded
// beforehand, so a pipeline costs one send, one receive and one comparison, and no allocation.
//
// In [Generator.Run] the loop is closed: a connection sends its next pipeline when the last is answered
// in full, and a request's latency is that of its whole pipeline. In [Generator.Pace] it is open.
package load

import (
	"errors"
	"fmt"
	"math"
	"time"

	"golang.org/x/sys/unix"
)

const (
	readBufferBytes = 256 << 10
	// silenceLimitMs is how long the server may leave every connection waiting.
	silenceLimitMs = 20_000
)

// Generator is a set of connections to one server. After an error it is only good for Close.
type Generator struct {
	// Latency covers the latest run.
	Latency Histogram

	epollFD int
	conns   []conn
	events  []unix.EpollEvent
	input   []byte
	run     run
}

type conn struct {
	fd           int
	unsent       []byte
	awaitsOutput bool
	expected     expectation
	first, batch int // the requests in flight
	sentAt       time.Duration
}

type run struct {
	Plan
	start time.Time
	next  int // index in the workload
	sent  int
	busy  int // connections with requests in flight

	intervalNs float64 // between paced requests, or 0
	idle       []int
}

// Plan says what to send. A run starts at the workload's first request, goes round it as often as
// needed, and stops sending at whichever limit comes first. At least one must be set.
type Plan struct {
	Workload *Workload
	Depth    int // requests in a pipeline
	Requests int
	Duration time.Duration
}

// Result counts the requests of a run, all of which got the right reply.
type Result struct {
	Requests int
	Elapsed  time.Duration
}

// PerSecond returns the throughput.
func (r Result) PerSecond() float64 { return float64(r.Requests) / r.Elapsed.Seconds() }

// Dial opens connections to addr, such as "127.0.0.1:6379".
func Dial(addr string, connections int) (*Generator, error) {
	if connections < 1 {
		return nil, fmt.Errorf("need at least one connection, not %d", connections)
	}
	epollFD, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("epoll_create: %w", err)
	}
	g := &Generator{epollFD: epollFD, events: make([]unix.EpollEvent, connections), input: make([]byte, readBufferBytes)}
	for i := range connections {
		fd, err := dial(addr)
		if err == nil {
			g.conns = append(g.conns, conn{fd: fd})
			err = g.watch(unix.EPOLL_CTL_ADD, i)
		}
		if err != nil {
			g.Close()
			return nil, err
		}
	}
	return g, nil
}

// Close closes the connections.
func (g *Generator) Close() {
	for i := range g.conns {
		_ = unix.Close(g.conns[i].fd)
	}
	_ = unix.Close(g.epollFD)
	g.conns, g.epollFD = nil, -1
}

// Once sends each request of w to addr once and in order, to prepare a server for a measurement.
func Once(addr string, w *Workload) error {
	g, err := Dial(addr, 1)
	if err != nil {
		return err
	}
	defer g.Close()
	_, err = g.Run(Plan{Workload: w, Depth: 512, Requests: w.Len()})
	return err
}

// Run carries out p. Any reply but the expected one is an error.
func (g *Generator) Run(p Plan) (Result, error) {
	if p.Workload.Len() == 0 || p.Depth < 1 || p.Requests < 1 && p.Duration <= 0 {
		return Result{}, errors.New("a plan needs requests to send, a depth and a limit")
	}
	if p.Requests < 1 {
		p.Requests = math.MaxInt
	}
	if p.Duration <= 0 {
		p.Duration = math.MaxInt64
	}
	g.Latency = Histogram{}
	g.run = run{Plan: p, start: time.Now()}
	for i := range g.conns {
		if err := g.startBatch(i, time.Since(g.run.start)); err != nil {
			return Result{}, err
		}
	}
	for g.run.busy > 0 {
		if err := g.turn(); err != nil {
			return Result{}, err
		}
	}
	return Result{Requests: g.run.sent, Elapsed: time.Since(g.run.start)}, nil
}

func (g *Generator) turn() error {
	n, err := g.wait()
	if err != nil {
		return err
	}
	return g.handle(n)
}

// handle serves the first n events.
func (g *Generator) handle(n int) (err error) {
	for _, event := range g.events[:n] {
		if event.Events&unix.EPOLLOUT != 0 {
			err = g.send(int(event.Fd))
		}
		if err == nil && event.Events != unix.EPOLLOUT {
			err = g.receive(int(event.Fd))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *Generator) wait() (int, error) {
	if n := poll(g.epollFD, g.events); n > 0 {
		return n, nil
	}
	n, err := unix.EpollWait(g.epollFD, g.events, silenceLimitMs)
	switch {
	case errors.Is(err, unix.EINTR):
		return 0, nil
	case err != nil:
		return 0, fmt.Errorf("epoll_wait: %w", err)
	case n == 0:
		return 0, fmt.Errorf("no reply for %d ms", silenceLimitMs)
	}
	return n, nil
}

// startBatch gives connection i its next pipeline, unless the run is over.
func (g *Generator) startBatch(i int, now time.Duration) error {
	r, c := &g.run, &g.conns[i]
	c.batch = min(r.Depth, r.Requests-r.sent, r.Workload.Len()-r.next)
	if c.batch == 0 || now >= r.Duration {
		return nil
	}
	c.unsent = r.Workload.requests.slice(r.next, c.batch)
	c.expected = r.Workload.expect(r.next, c.batch)
	c.first, c.sentAt = r.sent, now
	r.next = (r.next + c.batch) % r.Workload.Len()
	r.sent += c.batch
	r.busy++
	return g.send(i)
}

func (g *Generator) send(i int) error {
	c := &g.conns[i]
	n, errno := transfer(unix.SYS_SENDTO, c.fd, c.unsent)
	if errno != 0 && errno != unix.EAGAIN {
		return fmt.Errorf("send: %w", errno)
	}
	c.unsent = c.unsent[n:]
	if short := len(c.unsent) > 0; short != c.awaitsOutput {
		c.awaitsOutput = short
		return g.watch(unix.EPOLL_CTL_MOD, i)
	}
	return nil
}

func (g *Generator) receive(i int) error {
	c := &g.conns[i]
	n, errno := transfer(unix.SYS_RECVFROM, c.fd, g.input)
	switch {
	case errno == unix.EAGAIN:
		return nil
	case errno != 0:
		return fmt.Errorf("receive: %w", errno)
	case n == 0:
		return errors.New("the server closed a connection")
	}
	if right := c.expected.consume(g.input[:n]); right < n {
		if c.expected.integers > 0 {
			return fmt.Errorf("wrong reply: got %.100q instead of an integer", g.input[right:n])
		}
		return fmt.Errorf("wrong reply: got %.100q instead of %.40q", g.input[right:n], c.expected.exact)
	}
	if !c.expected.done() {
		return nil
	}
	now := time.Since(g.run.start)
	g.run.busy--
	if g.run.intervalNs > 0 {
		g.endPacedBatch(i, now)
		return nil
	}
	g.Latency.Record(now-c.sentAt, c.batch)
	return g.startBatch(i, now)
}

func (g *Generator) watch(operation, i int) error {
	event := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(i)}
	if g.conns[i].awaitsOutput {
		event.Events |= unix.EPOLLOUT
	}
	if err := unix.EpollCtl(g.epollFD, operation, g.conns[i].fd, &event); err != nil {
		return fmt.Errorf("epoll_ctl: %w", err)
	}
	return nil
}
