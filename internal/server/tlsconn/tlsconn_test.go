package tlsconn

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"miniredis/internal/config"
	"miniredis/reactor"
	"miniredis/test/harness"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// echo sends back its input in pieces of random size, a turn each.
type echo struct {
	*Conn
	random *rand.Rand
}

func (echo) Closed(error) {}

func (e echo) Received() {
	piece := e.Input()[:min(len(e.Input()), 1<<e.random.IntN(18))]
	e.Consume(len(piece))
	_, _ = e.Write(piece) // the client misses what is lost
	if len(e.Input()) > 0 {
		e.Revisit()
	}
}

func newCertificates(t *testing.T) *harness.Certificates {
	certs, err := harness.NewCertificates(t.TempDir())
	check(t, err)
	return certs
}

func credentials(t *testing.T, certs *harness.Certificates, flags ...string) (Credentials, error) {
	cfg := config.Default()
	check(t, cfg.ParseArgs(append(certs.Flags(), flags...)))
	return Load(cfg)
}

type server struct {
	*harness.Certificates
	addr     string
	failures chan error
}

func serve(t *testing.T, timeout time.Duration) server {
	s := server{Certificates: newCertificates(t), failures: make(chan error, 8)}
	loaded, err := credentials(t, s.Certificates, "--tls-port", "1")
	check(t, err)
	loop, err := reactor.New()
	check(t, err)
	a := NewAcceptor(loop)
	a.Config, a.timeout = loaded.Server, timeout
	a.Serve = func(c *Conn) reactor.Handler { return echo{c, rand.New(rand.NewPCG(1, 2))} }
	a.Failed = func(_ *reactor.Conn, err error) { s.failures <- err }
	ln, err := loop.Listen("tcp", "127.0.0.1:0", reactor.ListenOptions{}, a.Accept)
	check(t, err)
	s.addr = ln.Addr().String()
	done := make(chan error)
	go func() { done <- loop.Run() }()
	t.Cleanup(func() {
		loop.Stop(0)
		check(t, <-done)
		a.Wait()
		if a.Pending() != 0 || len(a.cores) != 0 {
			t.Errorf("%d handshakes and %d cores were left", a.Pending(), len(a.cores))
		}
	})
	return s
}

// mangler lets a test decide how a client's records reach the socket.
type mangler struct {
	*net.TCPConn
	write func(p []byte) error
}

func (m *mangler) Write(p []byte) (int, error) { return len(p), m.write(p) }

func (m *mangler) send(p []byte) error {
	_, err := m.TCPConn.Write(p)
	return err
}

func (s server) dial(t *testing.T) *mangler {
	conn, err := net.Dial("tcp", s.addr)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	check(t, conn.SetDeadline(time.Now().Add(harness.Patience)))
	m := &mangler{TCPConn: conn.(*net.TCPConn)}
	m.write = m.send
	return m
}

func TestBytesArriveIntactHoweverTheyAreCut(t *testing.T) {
	s := serve(t, time.Minute)
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		random := rand.New(rand.NewPCG(uint64(version), 0))
		cut := func(p []byte, send func([]byte) error) (err error) {
			for len(p) > 0 && err == nil {
				n := min(len(p), 1+random.IntN(1<<random.IntN(17)))
				err, p = send(p[:n]), p[n:]
			}
			return err
		}
		raw, cfg := s.dial(t), s.Client.Clone()
		raw.write, cfg.MaxVersion = func(p []byte) error { return cut(p, raw.send) }, version
		client, data := tls.Client(raw, cfg), make([]byte, 3<<20)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		check(t, cut(data, func(p []byte) error {
			_, err := client.Write(p)
			return err
		}))
		check(t, client.CloseWrite())
		if got, err := io.ReadAll(client); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s: got %d bytes, %v", tls.VersionName(version), len(got), err)
		}
	}
}

func TestRequestAndFINRightBehindTheHandshake(t *testing.T) {
	s := serve(t, time.Minute)
	for range 20 {
		raw := s.dial(t)
		client := tls.Client(raw, s.Client)
		_, err := client.Write([]byte("x"))
		check(t, errors.Join(err, raw.CloseWrite()))
		if got, err := io.ReadAll(client); string(got) != "x" {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}

func TestDamagedRecordEndsTheConnection(t *testing.T) {
	s := serve(t, time.Minute)
	raw := s.dial(t)
	client := tls.Client(raw, s.Client)
	check(t, client.Handshake())
	raw.write = func(p []byte) error {
		p[len(p)-1]++
		return raw.send(p)
	}
	_, err := client.Write([]byte("x"))
	check(t, err)
	if got, err := io.ReadAll(client); len(got) > 0 || err == nil || !strings.Contains(err.Error(), "bad record MAC") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestUnfinishedHandshakeTimesOut(t *testing.T) {
	s := serve(t, 50*time.Millisecond)
	// Nothing; half a record; a whole record with the start of a ClientHello.
	for _, sent := range []string{"", "\x16\x03\x01\x00\x09\x01", "\x16\x03\x01\x00\x04\x01\x00\x01\x00"} {
		raw := s.dial(t)
		check(t, raw.send([]byte(sent)))
		if _, err := raw.Read(make([]byte, 1)); !harness.IsClosed(err) || !errors.Is(<-s.failures, errTimeout) {
			t.Errorf("after %q: %v", sent, err)
		}
	}
}

func TestClientConfigChecksTheAuthorityButNoName(t *testing.T) {
	s := serve(t, time.Minute)
	for authority, trusted := range map[string]bool{s.CAFile: true, newCertificates(t).CAFile: false} {
		loaded, err := credentials(t, s.Certificates, "--tls-replication", "yes", "--tls-ca-cert-file", authority)
		check(t, err)
		client := tls.Client(s.dial(t), loaded.Client)
		if _, err = client.Write([]byte("x")); err == nil {
			_, err = client.Read(make([]byte, 1))
		}
		if (err == nil) != trusted {
			t.Errorf("trusted is %v, but the error is %v", trusted, err)
		}
	}
}

func TestAuthorityDirectoryCountsOnlyHashedNames(t *testing.T) {
	certs, dir := newCertificates(t), t.TempDir()
	for _, link := range []string{"ca.crt", "0123abcd.0"} {
		check(t, os.Symlink(certs.CAFile, dir+"/"+link))
		_, err := credentials(t, certs, "--tls-port", "1", "--tls-ca-cert-file", "", "--tls-ca-cert-dir", dir)
		if (err == nil) != (link != "ca.crt") {
			t.Errorf("with %s: %v", link, err)
		}
	}
}

func TestOnlyCryptoTLSAllocates(t *testing.T) {
	s := serve(t, time.Minute)
	client, one := tls.Client(s.dial(t), s.Client), make([]byte, 1)
	exchange := func() {
		_, err := client.Write(one)
		check(t, err)
		_, err = client.Read(one)
		check(t, err)
	}
	// The least counts, because a race build empties the pools of crypto/tls at random.
	allocs := testing.AllocsPerRun(1, exchange)
	for range 300 {
		allocs = min(allocs, testing.AllocsPerRun(1, exchange))
	}
	// crypto/tls allocates once for each record that it reads: here and in the client.
	if allocs > 2 {
		t.Errorf("%v allocations for a record each way", allocs)
	}
}
