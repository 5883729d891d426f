package server

import (
	"crypto/tls"
	"fmt"
	"time"

	"miniredis/internal/cluster/link"
	"miniredis/internal/config"
	"miniredis/internal/core"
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
	*core.Core
	acceptor    *tlsconn.Acceptor
	credentials tlsconn.Credentials
	loaded      config.TLS // the settings that these two follow
	reloadTimer *reactor.Timer

	failures int64
	warnedMs int64
}

func newEncryption(c *core.Core, admit func(stream) reactor.Handler) *encryption {
	e := &encryption{Core: c, acceptor: tlsconn.NewAcceptor(c.Loop)}
	e.acceptor.Serve = func(conn *tlsconn.Conn) reactor.Handler { return admit(conn) }
	e.reloadTimer = c.NewTimer(e.reload)
	e.acceptor.Failed = e.handshakeFailed
	c.Info.Add(info.Clients, func(f *info.Fields) { f.Int("tls_handshakes_in_progress", int64(e.acceptor.Pending())) })
	c.Info.Add(info.Stats, func(f *info.Fields) { f.Int("tls_handshakes_failed", e.failures) })
	c.Info.OnReset(func() { e.failures = 0 })
	return e
}

func (e *encryption) load() error {
	credentials, err := tlsconn.Load(e.Config)
	if err == nil {
		e.use(credentials)
	}
	return err
}

func (e *encryption) use(credentials tlsconn.Credentials) {
	e.loaded, e.acceptor.Config, e.credentials = e.Config.TLS, credentials.Server, credentials
	e.scheduleReload()
}

func (e *encryption) scheduleReload() {
	e.reloadTimer.Stop()
	if seconds := e.loaded.ReloadSec; seconds > 0 {
		e.reloadTimer.Reset(time.Duration(seconds) * time.Second)
	}
}

// reload reads the files off the loop, since no command is waiting for them.
func (e *encryption) reload() {
	settings := *e.Config
	go func() {
		credentials, err := tlsconn.Load(&settings)
		_ = e.Loop.PostAnytime(func() { // fails only once the loop has ended
			switch {
			case settings.TLS != e.loaded: // CONFIG SET has loaded newer ones meanwhile
			case err != nil:
				e.Log.Warn("cannot reload the TLS files; the old ones stay in use", "error", err)
				e.scheduleReload()
			default:
				e.use(credentials)
			}
		})
	}()
}

// applyConfig loads the certificates again after CONFIG SET of any TLS setting.
func (e *encryption) applyConfig() error {
	if e.Config.TLS == e.loaded {
		return nil
	}
	return e.load()
}

// ToPrimary implements replica.Transport.
func (e *encryption) ToPrimary() (*tls.Config, int) {
	if e.credentials.Client != nil && e.Config.TLS.Port != 0 {
		return e.credentials.Client, e.Config.TLS.Port
	}
	return e.credentials.Client, e.Config.Port
}

// tlsToNodes returns how MIGRATE encrypts: only with tls-cluster, as in Redis.
func (s *Server) tlsToNodes() *tls.Config { return s.tls.credentials.BusClient }

// SecureBus implements link.Encryption.
func (e *encryption) SecureBus(raw *reactor.Conn, dialed bool, ready func(link.Stream) reactor.Handler, failed func(error)) reactor.Handler {
	terms := tlsconn.Terms{Config: e.credentials.BusServer, Dialed: dialed}
	if dialed {
		terms.Config = e.credentials.BusClient
	}
	terms.Serve = func(conn *tlsconn.Conn) reactor.Handler { return ready(conn) }
	terms.Failed = func(_ *reactor.Conn, err error) {
		e.failures++
		failed(fmt.Errorf("TLS handshake: %w", err))
	}
	return e.acceptor.Secure(raw, terms)
}

func (e *encryption) accept(conn *reactor.Conn) reactor.Handler {
	if e.Clients.Len()+e.acceptor.Pending() >= e.Config.MaxClients+spareHandshakes {
		e.Clients.Stats.Rejected++
		conn.Close()
		return refused{}
	}
	return e.acceptor.Accept(conn)
}

// handshakeFailed warns only now and then, since any stranger can cause it.
func (e *encryption) handshakeFailed(conn *reactor.Conn, err error) {
	e.failures++
	e.Store.ReadClock()
	log := e.Log.Debug
	if nowMs := e.Store.NowMs(); nowMs-e.warnedMs > handshakeWarningIntervalMs {
		log, e.warnedMs = e.Log.Warn, nowMs
	}
	log("a TLS handshake failed", "addr", conn.RemoteAddr().String(), "error", err)
}
