//go:build linux

package miniredis

import (
	"net"

	"golang.org/x/sys/unix"
)

// reservePort binds a socket that does not listen. Connections are then refused, and the kernel does not hand the
// port to a server in another test. If that fails, the port is merely unreserved, and a restart reports any trouble.
func reservePort(addr *net.TCPAddr) (release func()) {
	family, local := unix.AF_INET6, unix.Sockaddr(&unix.SockaddrInet6{Port: addr.Port, Addr: addr.AddrPort().Addr().As16()})
	if ip := addr.IP.To4(); ip != nil {
		family, local = unix.AF_INET, &unix.SockaddrInet4{Port: addr.Port, Addr: [4]byte(ip)}
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return func() {}
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1) // lets the next listener bind beside it
	_ = unix.Bind(fd, local)
	return func() { _ = unix.Close(fd) }
}
