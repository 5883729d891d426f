package test

import (
	"net"
	"testing"
)

func TestReplicaRedirects(t *testing.T) {
	primary, replica := start(t), start(t)
	host, port, err := net.SplitHostPort(primary.Addr)
	check(t, err)
	c, plain := dial(t, replica), dial(t, replica)
	c.do("CLIENT", "CAPA", "redirect")
	c.do("SET", "k", "v")
	c.do("REPLICAOF", host, port)
	eventually(t, "the link is up", func() bool { return plain.info("master_link_status") == "up" })
	redirect := "-REDIRECT " + primary.Addr + "\r\n"
	c.write("GET k\r\nSET k v\r\nPING\r\nREADONLY\r\nGET k\r\nSET k v\r\nREADWRITE\r\nGET k\r\n")
	c.expect(redirect, redirect, "+PONG\r\n", "+OK\r\n", "$-1\r\n", redirect, "+OK\r\n", redirect)
	plain.write("GET k\r\n")
	plain.expect("$-1\r\n")
	c.do("REPLICAOF", "NO", "ONE")
	c.do("SET", "k", "v")
}
