package replica

import (
	"net"
	"net/netip"

	"miniredis/reactor"
)

// primaryConn is the client.Conn under which the primary appears in CLIENT LIST, and can be killed.
type primaryConn struct {
	link    *Link
	conn    *connection
	closing bool
}

func (p *primaryConn) Input() []byte {
	if p.link.conn != p.conn || p.link.applier == nil {
		return nil
	}
	return p.link.applier.unapplied()
}

func (p *primaryConn) Close() {
	p.closing = true
	if p.link.conn == p.conn {
		p.link.schedule(0)
	}
}

func (p *primaryConn) CloseAfterFlush()           { p.Close() }
func (p *primaryConn) Closing() bool              { return p.closing }
func (p *primaryConn) LocalAddr() netip.AddrPort  { return addrPort(p.conn.socket.LocalAddr()) }
func (p *primaryConn) RemoteAddr() netip.AddrPort { return addrPort(p.conn.socket.RemoteAddr()) }

func (*primaryConn) Write(reply []byte) (int, error) { return len(reply), nil }
func (*primaryConn) Pending() int                    { return 0 }
func (*primaryConn) Revisit()                        {}
func (*primaryConn) KeepOpen(bool)                   {}
func (*primaryConn) SetInputLimit(int)               {}
func (*primaryConn) SetOutputLimit(int)              {}
func (*primaryConn) PeerClosed() bool                { return false }
func (*primaryConn) FD() int                         { return -1 }
func (*primaryConn) IsUnix() bool                    { return false }

func (*primaryConn) WriteNoCopy(reply []byte, owner reactor.Releaser) (int, error) {
	owner.Release()
	return len(reply), nil
}

func addrPort(addr net.Addr) netip.AddrPort {
	parsed, _ := netip.ParseAddrPort(addr.String()) // it is a TCP address
	return parsed
}
