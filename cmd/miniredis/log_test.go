//go:build linux

package main

import (
	"log/slog"
	"log/syslog"
	"net"
	"path/filepath"
	"regexp"
	"testing"
)

func TestSyslogGetsSeverityAndOneLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	logger, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = logger.Close() }()
	system, err := syslog.Dial("unixgram", path, syslog.LOG_LOCAL0, "cache")
	if err != nil {
		t.Fatal(err)
	}
	slog.New(syslogHandler{system: system}).With("id", 1).Warn("dropped", "name", "a\nb")
	message := make([]byte, 1024)
	n, _, err := logger.ReadFrom(message)
	if want := `^<132>.* cache\[\d+\]: .*msg=dropped id=1 name="a\\nb"\n$`; err != nil || !regexp.MustCompile(want).Match(message[:n]) {
		t.Errorf("got %q, %v; want %s", message[:n], err, want)
	}
}
