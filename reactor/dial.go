package reactor

import (
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"
)

// Dial begins a TCP connection, with TCP_NODELAY set, and does not wait. The handler's
// Received is called once the connection is made, unless output is already waiting to be
// sent then. If it cannot be made, either Dial or Closed gives the reason, which wraps
// or is an errno. Close gives up sooner than the kernel would.
func (l *Loop) Dial(remote netip.AddrPort, handler Handler) (*Conn, error) {
	if l.posts.stopped.Load() {
		return nil, ErrStopped
	}
	fd, err := connect(remote)
	if err != nil {
		return nil, fmt.Errorf("dial %v: %w", remote, err)
	}
	c, err := l.addConn(fd, remote, readEvents|unix.EPOLLOUT)
	if err != nil {
		return nil, fmt.Errorf("dial %v: %w", remote, err)
	}
	c.handler, c.congested = handler, true
	return c, nil
}

func connect(remote netip.AddrPort) (int, error) {
	if !remote.IsValid() {
		return -1, unix.EDESTADDRREQ
	}
	family, sockaddr, err := ipSockaddr(remote)
	if err != nil {
		return -1, err
	}
	fd, err := unix.Socket(family, socketType, 0)
	if err != nil {
		return -1, err
	}
	err = setOptions(fd, socketOption{unix.IPPROTO_TCP, unix.TCP_NODELAY, 1})
	if err == nil {
		err = unix.Connect(fd, sockaddr)
	}
	if err != nil && err != unix.EINPROGRESS {
		closeFD(fd)
		return -1, err
	}
	return fd, nil
}

// dialEnded stops waiting for the socket to be writable. After a failure, this turn's receive tells why.
func (c *Conn) dialEnded(connected bool) {
	c.congested = false
	c.watch()
	if connected {
		c.Revisit()
	}
}
