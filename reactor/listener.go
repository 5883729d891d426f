package reactor

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	socketType         = unix.SOCK_STREAM | unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC
	maxSocketPathBytes = len(unix.RawSockaddrUnix{}.Path) - 1
)

// ListenOptions tunes a listener. The zero value is fine.
type ListenOptions struct {
	// Backlog is how many connections may wait to be accepted. The kernel caps
	// it at net.core.somaxconn, which is also what zero asks for.
	Backlog int
	// Perm is the mode of a Unix socket's file, applied before anyone can
	// connect. Zero leaves it to the umask.
	Perm os.FileMode
}

// A Listener accepts connections for a loop.
type Listener struct {
	loop   *Loop
	fd     int // -1 once closed
	addr   net.Addr
	accept func(*Conn) Handler
	path   string      // of the socket file; absolute, as the process may change directory
	file   fs.FileInfo // tells our socket file from a successor's
	ready  bool        // accept is worth trying
	paused bool        // accept failed, and the backlog has not been emptied since
}

// Listen calls accept for each connection made to address. accept returns the
// connection's handler; if that is nil, what it wrote is flushed and the
// connection closed.
//
// For network "tcp", address is an IP literal and a port, as in "127.0.0.1:80"
// or "[::]:80". An IPv6 listener takes no IPv4 connections, and port 0 picks a
// free port. Connections have TCP_NODELAY set.
//
// For network "unix", address is a file name. A socket file that nobody listens
// on is replaced; a live socket or any other kind of file is left alone.
//
// An error from the system wraps its errno.
func (l *Loop) Listen(network, address string, opts ListenOptions, accept func(*Conn) Handler) (*Listener, error) {
	ln := &Listener{loop: l, fd: -1, accept: accept}
	var err error
	switch {
	case l.posts.stopped.Load():
		err = ErrStopped
	case network == "tcp":
		err = ln.bindTCP(address)
	case network == "unix":
		err = ln.bindUnix(address, opts.Perm)
	default:
		err = net.UnknownNetworkError(network)
	}
	if err == nil {
		backlog := cmp.Or(min(max(opts.Backlog, 0), math.MaxInt32), math.MaxInt32)
		err = unix.Listen(ln.fd, backlog)
	}
	if err == nil {
		err = l.control(unix.EPOLL_CTL_ADD, ln.fd, unix.EPOLLIN)
	}
	if err != nil {
		_ = ln.Close() // the first error is the one to report
		return nil, fmt.Errorf("listen %s %s: %w", network, address, err)
	}
	l.listeners = append(l.listeners, ln)
	return ln, nil
}

// Addr returns the address listened on, a *net.TCPAddr or a *net.UnixAddr.
func (ln *Listener) Addr() net.Addr { return ln.addr }

// Close stops listening and removes a Unix socket's file. Accepted connections
// stay open. Closing again does nothing.
func (ln *Listener) Close() error {
	if ln.fd < 0 {
		return nil
	}
	var err error
	if ln.file != nil {
		if current, statErr := os.Lstat(ln.path); statErr == nil && os.SameFile(current, ln.file) {
			err = os.Remove(ln.path)
		}
	}
	l := ln.loop
	l.closeWatched(ln.fd)
	ln.fd = -1
	l.listeners = slices.DeleteFunc(l.listeners, func(other *Listener) bool { return other == ln })
	return err
}

func (ln *Listener) open(family int) (err error) {
	ln.fd, err = unix.Socket(family, socketType, 0) // -1 on failure
	return err
}

func (ln *Listener) bindTCP(address string) error {
	want, err := netip.ParseAddrPort(address)
	if err != nil {
		return fmt.Errorf("want an IP address and a port: %w", err)
	}
	family, sockaddr, err := ipSockaddr(want)
	if err != nil {
		return err
	}
	if err := ln.open(family); err != nil {
		return err
	}
	// Accepted sockets inherit TCP_NODELAY, which saves a call for each.
	options := []socketOption{{unix.SOL_SOCKET, unix.SO_REUSEADDR, 1}, {unix.IPPROTO_TCP, unix.TCP_NODELAY, 1}}
	if family == unix.AF_INET6 {
		options = append(options, socketOption{unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1})
	}
	if err := setOptions(ln.fd, options...); err != nil {
		return err
	}
	if err := unix.Bind(ln.fd, sockaddr); err != nil {
		return err
	}
	bound, err := localAddr(ln.fd)
	ln.addr = net.TCPAddrFromAddrPort(bound)
	return err
}

func ipSockaddr(addr netip.AddrPort) (family int, sockaddr unix.Sockaddr, err error) {
	ip, port := addr.Addr().Unmap(), int(addr.Port())
	if ip.Is4() {
		return unix.AF_INET, &unix.SockaddrInet4{Addr: ip.As4(), Port: port}, nil
	}
	zone, err := strconv.ParseUint(cmp.Or(ip.Zone(), "0"), 10, 32)
	if err != nil {
		device, err := net.InterfaceByName(ip.Zone())
		if err != nil {
			return 0, nil, err
		}
		zone = uint64(device.Index)
	}
	return unix.AF_INET6, &unix.SockaddrInet6{Addr: ip.As16(), Port: port, ZoneId: uint32(zone)}, nil
}

func (ln *Listener) bindUnix(path string, perm os.FileMode) (err error) {
	ln.addr = &net.UnixAddr{Net: "unix", Name: path}
	if strings.HasPrefix(path, "@") {
		path = "./" + path // or it would name an abstract socket, which has no permissions
	}
	if path == "" || strings.ContainsRune(path, 0) {
		return fmt.Errorf("want a file name: %w", unix.EINVAL)
	}
	if len(path) > maxSocketPathBytes {
		return fmt.Errorf("%w (the limit is %d bytes)", unix.ENAMETOOLONG, maxSocketPathBytes)
	}
	if ln.path, err = filepath.Abs(path); err != nil {
		return err
	}
	if err := ln.open(unix.AF_UNIX); err != nil {
		return err
	}
	sockaddr := &unix.SockaddrUnix{Name: path}
	err = unix.Bind(ln.fd, sockaddr)
	if errors.Is(err, unix.EADDRINUSE) {
		if err = removeStaleSocket(path); err == nil {
			err = unix.Bind(ln.fd, sockaddr)
		}
	}
	if err != nil {
		return err
	}
	if ln.file, err = os.Lstat(path); err != nil || perm == 0 {
		return err
	}
	return os.Chmod(path, perm) // connections are refused until listen is called
}

// removeStaleSocket removes path if it is a socket that refuses connections.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%w by a file that is not a socket", unix.EADDRINUSE)
	}
	probe, err := unix.Socket(unix.AF_UNIX, socketType, 0)
	if err != nil {
		return err
	}
	defer closeFD(probe)
	if err := unix.Connect(probe, &unix.SockaddrUnix{Name: path}); !errors.Is(err, unix.ECONNREFUSED) {
		return unix.EADDRINUSE
	}
	return os.Remove(path)
}
