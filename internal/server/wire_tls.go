package server

import (
	"crypto/tls"

	"miniredis/internal/core/info"
	"miniredis/internal/server/tlsconn"
	"miniredis/reactor"
)

const (
	// spareHandshakes go on beyond maxclients, so that a few peers can be told why they are refused.
	spareHandshakes            = 8
	handshakeWarningIntervalMs = 10_000
)

// encryption is the server's side of TLS.
type encryption struct {
	acceptor *tlsconn.Acceptor
	// toPrimary is nil without tls-replication. Read it for each connection, as CONFIG SET replaces it.
	toPrimary *tls.Config

	failures int64
	warnedMs int64
}

// wireTLS loads the certificates, and again after CONFIG SET of any TLS setting.
func (s *Server) wireTLS() {
	a := tlsconn.NewAcceptor(s.loop)
	a.Serve = func(conn *tlsconn.Conn) reactor.Handler { return s.admit(conn) }
	a.Failed = s.handshakeFailed
	s.tls.acceptor = a

	applied := s.config.TLS
	load := func() error {
		credentials, err := tlsconn.Load(s.config)
		if err == nil {
			applied, a.Config, s.tls.toPrimary = s.config.TLS, credentials.Server, credentials.Client
		}
		return err
	}
	s.onCheck = append(s.onCheck, load)
	s.onConfig = append(s.onConfig, func() error {
		if s.config.TLS == applied {
			return nil
		}
		return load()
	})
	s.onStop = append(s.onStop, a.Wait)

	s.info.Add(info.Clients, func(f *info.Fields) { f.Int("tls_handshakes_in_progress", int64(a.Pending())) })
	s.info.Add(info.Stats, func(f *info.Fields) { f.Int("tls_handshakes_failed", s.tls.failures) })
	s.info.OnReset(func() { s.tls.failures = 0 })
}

func (s *Server) acceptTLS(conn *reactor.Conn) reactor.Handler {
	if s.clients.Len()+s.tls.acceptor.Pending() >= s.config.MaxClients+spareHandshakes {
		s.clients.Stats.Rejected++
		conn.Close()
		return refused{}
	}
	return s.tls.acceptor.Accept(conn)
}

// handshakeFailed warns only now and then, since any stranger can cause it.
func (s *Server) handshakeFailed(conn *reactor.Conn, err error) {
	s.tls.failures++
	s.store.ReadClock()
	log := s.log.Debug
	if nowMs := s.store.NowMs(); nowMs-s.tls.warnedMs > handshakeWarningIntervalMs {
		log, s.tls.warnedMs = s.log.Warn, nowMs
	}
	log("a TLS handshake failed", "addr", conn.RemoteAddr().String(), "error", err)
}
