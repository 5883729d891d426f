package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

const nutcrackerConfig = `main:
  listen: %s
  redis: true
  servers:
    - %s:1
`

// startNutcracker returns the address of a proxy in front of the server.
func startNutcracker(t *testing.T, server *harness.Server) string {
	binary, err := exec.LookPath("nutcracker")
	if err != nil {
		binary = "/usr/sbin/nutcracker"
	}
	// A server that has ended keeps its port reserved.
	front, stats := start(t, harness.Miniredis), start(t, harness.Miniredis)
	for _, placeholder := range []*harness.Server{front, stats} {
		check(t, placeholder.Signal(os.Interrupt))
		_, err := placeholder.Wait(harness.Patience)
		check(t, err)
	}
	config, path := fmt.Sprintf(nutcrackerConfig, front.Addr, server.Addr), filepath.Join(t.TempDir(), "nutcracker.yml")
	check(t, os.WriteFile(path, []byte(config), 0o600))
	proxy := spawn(t, binary, "--conf-file", path, "--stats-addr", "127.0.0.1", "--stats-port", strconv.Itoa(stats.Port))
	waitUntil(t, "nutcracker listens", func() bool {
		c, err := harness.Dial("tcp", front.Addr)
		if err != nil {
			return false
		}
		check(t, c.Close())
		return true
	}, &harness.Server{Process: proxy})
	return front.Addr
}

// The commands are those of the note in docs/replication.md.
func TestNutcrackerClosesOnCommandsThatItLacks(t *testing.T) {
	t.Parallel()
	address := startNutcracker(t, start(t, harness.Miniredis))
	for _, line := range []string{"HELLO 3", "MULTI", "BLPOP list 1", "XADD stream * f v", "SUBSCRIBE channel", "SCAN 0"} {
		c, err := harness.Dial("tcp", address)
		check(t, err)
		_, err = c.Must("SET", "k", "v")
		check(t, err)
		check(t, c.Send(strings.Fields(line)...))
		if err := c.ExpectClose(); err != nil {
			t.Errorf("%s: %v", line, err)
		}
		check(t, c.Close())
	}
}
