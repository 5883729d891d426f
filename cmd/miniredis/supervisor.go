//go:build linux

package main

import (
	"fmt"
	"log/slog"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"miniredis/internal/config"
)

// maxReasonRunes keeps a status within the 4,096 bytes that systemd reads.
const maxReasonRunes = 900

func supervisorSocket(cfg *config.Config) string {
	if cfg.Process.Supervised == "no" {
		return ""
	}
	return os.Getenv("NOTIFY_SOCKET")
}

// supervisor tells systemd how the server is doing.
type supervisor struct {
	socket    string // "" if nobody listens
	log       *slog.Logger
	hasStatus bool
}

func newSupervisor(cfg *config.Config, log *slog.Logger) *supervisor {
	s := &supervisor{socket: supervisorSocket(cfg), log: log}
	if s.socket == "" && cfg.Process.Supervised == "systemd" {
		log.Warn("supervised is systemd, but NOTIFY_SOCKET is not set")
	}
	return s
}

// stopFailed puts the cause into systemctl status, where whoever waits for the stop will look.
func (s *supervisor) stopFailed(cause error) {
	s.hasStatus = true
	// systemd drops a status that is not one line of UTF-8.
	reason := strings.ToValidUTF8(strings.ReplaceAll(cause.Error(), "\n", "; "), "?")
	s.notify(fmt.Sprintf("STATUS=Still serving, because the data cannot be saved: %.*s. "+
		"Mend that and send SIGTERM again, or give up the data with SHUTDOWN NOSAVE", maxReasonRunes, reason))
}

func (s *supervisor) stopping() {
	if s.hasStatus {
		s.notify("STATUS=")
	}
	s.notify("STOPPING=1")
}

func (s *supervisor) notify(state string) {
	if s.socket == "" {
		return
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err == nil {
		err = unix.Sendto(fd, []byte(state), 0, &unix.SockaddrUnix{Name: s.socket})
		_ = unix.Close(fd) // the datagram has left
	}
	if err != nil {
		s.log.Warn("cannot notify systemd", "state", state, "error", err)
	}
}

// writePIDFile returns the function that removes the file. As in Redis, a server starts without it if need be.
func writePIDFile(path string, log *slog.Logger) (remove func()) {
	if path == "" {
		return func() {}
	}
	if err := os.WriteFile(path, fmt.Appendln(nil, os.Getpid()), 0o644); err != nil {
		log.Warn("cannot write the pidfile", "error", err)
		return func() {}
	}
	return func() { _ = os.Remove(path) } // the next start replaces it
}
