package test

import (
	"net"
	"testing"
)

func TestImportModeKeepsReplicaEqual(t *testing.T) {
	primary := start(t, "--import-mode", "yes")
	host, port, err := net.SplitHostPort(primary.Addr)
	check(t, err)
	source, other, replica := dial(t, primary), dial(t, primary), dial(t, start(t))
	replica.do("REPLICAOF", host, port)
	eventually(t, "the link is up", func() bool { return replica.info("master_link_status") == "up" })
	source.do("CLIENT", "IMPORT-SOURCE", "ON")
	source.do("SADD", "expired", "a")
	source.do("PEXPIREAT", "expired", "1")
	source.do("SUNIONSTORE", "seen", "expired")
	other.do("SUNIONSTORE", "unseen", "expired")
	other.do("WAIT", "1", "0")
	for _, c := range []client{other, replica} {
		c.write("SCARD seen\r\nSCARD unseen\r\nDBSIZE\r\n")
		c.expect(integer(1), integer(0), integer(1))
	}
}
