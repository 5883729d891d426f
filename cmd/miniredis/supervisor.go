package main

import (
	"fmt"
	"log/slog"
	"os"

	"golang.org/x/sys/unix"

	"miniredis/internal/config"
)

func supervisorSocket(cfg *config.Config) string {
	if cfg.Process.Supervised == "no" {
		return ""
	}
	return os.Getenv("NOTIFY_SOCKET")
}

// notifySystemd sends a state to systemd's socket, unless that is "".
func notifySystemd(socket, state string, log *slog.Logger) {
	if socket == "" {
		return
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err == nil {
		err = unix.Sendto(fd, []byte(state), 0, &unix.SockaddrUnix{Name: socket})
		_ = unix.Close(fd) // the datagram has left
	}
	if err != nil {
		log.Warn("cannot notify systemd", "state", state, "error", err)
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
