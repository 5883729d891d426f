package replica

import (
	"net"
	"net/netip"
)

// presence is the client.Conn under which the primary appears in CLIENT LIST, and can be killed.
type presence struct {
	link    *Link
	conn    *connection
	closing bool
}

func (p *presence) Input() []byte {
	if p.link.conn != p.conn || p.link.applier == nil {
		return nil
	}
	return p.link.applier.unapplied()
}

func (p *presence) Close() {
	p.closing = true
	if p.link.conn == p.conn {
		p.link.schedule(0)
	}
}

func (p *presence) CloseAfterFlush()           { p.Close() }
func (p *presence) Closing() bool              { return p.closing }
func (p *presence) LocalAddr() netip.AddrPort  { return addrPort(p.conn.socket.LocalAddr()) }
func (p *presence) RemoteAddr() netip.AddrPort { return addrPort(p.conn.socket.RemoteAddr()) }

func (*presence) Write(reply []byte) (int, error) { return len(reply), nil }
func (*presence) Pending() int                    { return 0 }
func (*presence) Revisit()                        {}
func (*presence) KeepOpen(bool)                   {}
func (*presence) SetInputLimit(int)               {}
func (*presence) SetOutputLimit(int)              {}
func (*presence) PeerClosed() bool                { return false }
func (*presence) FD() int                         { return -1 }
func (*presence) IsUnix() bool                    { return false }

func addrPort(addr net.Addr) netip.AddrPort {
	parsed, _ := netip.ParseAddrPort(addr.String()) // it is a TCP address
	return parsed
}
