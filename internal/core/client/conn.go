package client

import (
	"net/netip"

	"miniredis/reactor"
)

// Conn is what a client needs of its connection. The methods mean what reactor.Conn's do.
type Conn interface {
	Input() []byte
	Write(p []byte) (int, error)
	WriteNoCopy(p []byte, owner reactor.Releaser) (int, error)
	Pending() int
	Revisit()
	KeepOpen(keep bool)
	SetInputLimit(n int)
	SetOutputLimit(n int)

	Close()
	CloseAfterFlush()
	Closing() bool
	PeerClosed() bool

	FD() int
	IsUnix() bool
	LocalAddr() netip.AddrPort
	RemoteAddr() netip.AddrPort
}

// noConn is the connection of an internal client.
type noConn struct{}

func (noConn) WriteNoCopy(p []byte, owner reactor.Releaser) (int, error) {
	owner.Release()
	return len(p), nil
}

func (noConn) Input() []byte               { return nil }
func (noConn) Write(p []byte) (int, error) { return len(p), nil }
func (noConn) Pending() int                { return 0 }
func (noConn) Revisit()                    {}
func (noConn) KeepOpen(bool)               {}
func (noConn) SetInputLimit(int)           {}
func (noConn) SetOutputLimit(int)          {}
func (noConn) Close()                      {}
func (noConn) CloseAfterFlush()            {}
func (noConn) Closing() bool               { return false }
func (noConn) PeerClosed() bool            { return false }
func (noConn) FD() int                     { return -1 }
func (noConn) IsUnix() bool                { return false }
func (noConn) LocalAddr() netip.AddrPort   { return netip.AddrPort{} }
func (noConn) RemoteAddr() netip.AddrPort  { return netip.AddrPort{} }
