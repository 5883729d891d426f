package soak

import (
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

type pace int32

const (
	fullSpeed pace = iota
	slow           // a chunk each pollInterval
	stalled        // nothing after a connection's first greetingBytes
)

const (
	chunkBytes = 16 << 10
	// greetingBytes let a handshake through, and the start of a snapshot.
	greetingBytes = 4 << 10
)

// proxy is the link between the replica and the primary. It holds back what the primary sends.
type proxy struct {
	listener net.Listener
	primary  *node
	pace     atomic.Int32
	delays   atomic.Int64 // how often it has held a chunk back
	running  sync.WaitGroup

	mu    sync.Mutex
	links map[net.Conn]chan struct{} // by the replica's end; the channel is closed by a cut
}

func newProxy(primary *node) (*proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &proxy{listener: listener, primary: primary, links: map[net.Conn]chan struct{}{}}
	p.running.Go(func() {
		for {
			replica, err := listener.Accept()
			if err != nil {
				return
			}
			p.running.Go(func() { p.relay(replica) })
		}
	})
	return p, nil
}

func (p *proxy) port() string { return strconv.Itoa(p.listener.Addr().(*net.TCPAddr).Port) }

func (p *proxy) setPace(to pace) { p.pace.Store(int32(to)) }

func (p *proxy) relay(replica net.Conn) {
	defer p.drop(replica)
	gone := make(chan struct{})
	p.mu.Lock()
	p.links[replica] = gone
	p.mu.Unlock()
	primary, err := p.primary.dial()
	if err != nil {
		return // the replica tries again
	}
	p.running.Go(func() {
		_, _ = io.Copy(primary.Conn, replica) // however it ends, the link does
		_ = primary.Close()
		p.drop(replica)
	})
	chunk := make([]byte, chunkBytes)
	for passed := 0; ; {
		n, err := primary.Read(chunk)
		if err != nil {
			return
		}
		passed += n
		if passed > greetingBytes {
			p.holdBack(gone)
		}
		if _, err := replica.Write(chunk[:n]); err != nil {
			return
		}
	}
}

func (p *proxy) holdBack(gone <-chan struct{}) {
	for now := pace(p.pace.Load()); now != fullSpeed; now = pace(p.pace.Load()) {
		p.delays.Add(1)
		select {
		case <-gone:
			return
		case <-time.After(pollInterval):
		}
		if now == slow {
			return
		}
	}
}

func (p *proxy) drop(replica net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dropLocked(replica)
}

func (p *proxy) dropLocked(replica net.Conn) {
	if gone, open := p.links[replica]; open {
		_ = replica.Close()
		close(gone)
		delete(p.links, replica)
	}
}

// cut closes every link, and returns how many there were.
func (p *proxy) cut() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	count := len(p.links)
	for replica := range p.links {
		p.dropLocked(replica)
	}
	return count
}

func (p *proxy) close() {
	_ = p.listener.Close()
	p.cut()
	p.running.Wait()
}
