package server

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/user"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/internal/core/client"
	"miniredis/internal/core/info"
	"miniredis/internal/server/tlsconn"
	"miniredis/reactor"
)

const (
	replyTooManyClients = "-ERR max number of clients reached\r\n"
	replyProtected      = "-DENIED Redis is running in protected mode: it has no password, so it serves only loopback " +
		"and Unix socket clients. Set a password with --requirepass or, if this network is trusted, start it " +
		"with --protected-mode no. CONFIG SET from a loopback client changes either without a restart.\r\n"
)

func (s *Server) listen(anyPort bool) error {
	s.core.Loop.OnAcceptError(func(err error) { s.core.Log.Warn("cannot accept connections for now", "error", err) })
	if s.core.Config.Port != 0 || anyPort {
		if err := s.listenAll(&s.core.Config.Port, s.sparingBus(s.accept)); err != nil {
			return err
		}
	}
	if s.core.Config.TLS.Port != 0 {
		if err := s.listenAll(&s.core.Config.TLS.Port, s.sparingBus(s.tls.accept)); err != nil {
			return err
		}
	}
	if path := s.core.Config.UnixSocket; path != "" {
		if err := s.listenOn("unix", path, s.sparingBus(s.accept)); err != nil {
			return err
		}
		if err := giveToGroup(path, s.core.Config.UnixSocketGroup); err != nil {
			return fmt.Errorf("unixsocketgroup: %w", err)
		}
	}
	if len(s.addrs) == 0 {
		return errors.New("nowhere to listen: give a port or tls-port and an available bind address, or a unixsocket")
	}
	return nil
}

// giveToGroup changes a file's group to the one with a name or number, unless that is "".
func giveToGroup(path, name string) error {
	if name == "" {
		return nil
	}
	id, err := groupID(name)
	if err != nil {
		return err
	}
	return os.Lchown(path, -1, id)
}

func groupID(name string) (int, error) {
	if id, err := strconv.ParseUint(name, 10, 31); err == nil {
		return int(id), nil
	}
	group, err := user.LookupGroup(name)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(group.Gid)
}

type acceptFunc = func(*reactor.Conn) reactor.Handler

// listenAll serves a port on every bind address. A port of 0 becomes the one that the first address got.
func (s *Server) listenAll(port *int, accept acceptFunc) error {
	for _, host := range s.core.Config.Bind {
		if err := s.listenTCP(host, port, accept); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) listenTCP(host string, port *int, accept acceptFunc) error {
	host, optional := strings.CutPrefix(host, "-")
	ip, err := resolveBind(host)
	if err == nil {
		err = s.listenOn("tcp", net.JoinHostPort(ip, strconv.Itoa(*port)), accept)
	}
	if err == nil {
		*port = s.addrs[len(s.addrs)-1].(*net.TCPAddr).Port
	}
	if optional && (errors.Is(err, unix.EADDRNOTAVAIL) || errors.Is(err, unix.EAFNOSUPPORT)) {
		s.core.Log.Debug("skipping an unavailable address", "error", err)
		return nil
	}
	return err
}

func resolveBind(host string) (string, error) {
	switch host {
	case "*":
		return "0.0.0.0", nil
	case "::*":
		return "::", nil
	}
	addr, err := net.ResolveIPAddr("ip", host)
	if err != nil {
		return "", fmt.Errorf("bind address %q: %w", host, err)
	}
	return addr.String(), nil
}

func (s *Server) listenOn(network, address string, accept acceptFunc) error {
	opts := reactor.ListenOptions{Backlog: s.core.Config.TCPBacklog, Perm: s.core.Config.UnixSocketPerm}
	ln, err := s.core.Loop.Listen(network, address, opts, accept)
	if err != nil {
		return err
	}
	s.addrs = append(s.addrs, ln.Addr())
	return nil
}

// writeListeners writes a field for each kind of socket that the server listens on.
func (s *Server) writeListeners(f *info.Fields) {
	cfg, binds := s.core.Config, map[int]string{}
	for _, addr := range s.addrs {
		if tcp, ok := addr.(*net.TCPAddr); ok {
			binds[tcp.Port] += ",bind=" + tcp.IP.String()
		}
	}
	if cfg.Port != 0 {
		f.Text("listener0", "name=tcp"+binds[cfg.Port]+",port="+strconv.Itoa(cfg.Port))
	}
	if cfg.UnixSocket != "" {
		f.Text("listener1", "name=unix,bind="+cfg.UnixSocket)
	}
	if cfg.TLS.Port != 0 {
		f.Text("listener2", "name=tls"+binds[cfg.TLS.Port]+",port="+strconv.Itoa(cfg.TLS.Port))
	}
}

// stream is a connection, plain or encrypted.
type stream interface {
	client.Conn
	Consume(n int)
	HoldInput(hold bool)
	SetKeepAlive(idle time.Duration) error
}

func (s *Server) accept(conn *reactor.Conn) reactor.Handler { return s.admit(conn) }

func (s *Server) admit(conn stream) reactor.Handler {
	if refusal := s.refusal(conn.RemoteAddr().Addr()); refusal != "" {
		s.core.Clients.Stats.Rejected++
		_, _ = conn.Write([]byte(refusal)) // it is closed either way
		conn.CloseAfterFlush()
		return refused{}
	}
	if err := conn.SetKeepAlive(time.Duration(s.core.Config.TCPKeepAliveSec) * time.Second); err != nil {
		s.core.Log.Debug("cannot set tcp-keepalive", "error", err)
	}
	s.core.Store.ReadClock()
	c := s.core.Clients.Add(conn)
	if encrypted, ok := conn.(*tlsconn.Conn); ok {
		c.TLS = true
		s.users.LogInByCertificate(c, encrypted.PeerNames(s.core.Config.TLS.UserField))
	}
	return &session{server: s, conn: conn, client: c}
}

// refusal returns the reply that turns a new peer away, or "". A Unix peer has no valid address.
func (s *Server) refusal(peer netip.Addr) string {
	switch {
	case s.core.Clients.Len() >= s.core.Config.MaxClients, s.crowdsOutBus():
		return replyTooManyClients
	case s.core.Config.ProtectedMode && s.core.Clients.Users.Unprotected() && peer.IsValid() && !peer.IsLoopback():
		return replyProtected
	}
	return ""
}

type refused struct{}

func (refused) Received()    {}
func (refused) Closed(error) {}
