package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// The loop runs while the hash is half loaded, and eviction must leave it alone until then.
func TestKeyOverMaxmemoryIsLoadedWhole(t *testing.T) {
	t.Parallel()
	const fields = 0x80000
	dump := []byte("REDIS0010\x04\x01k\x80\x00\x08\x00\x00")
	for i := range fields {
		dump = fmt.Appendf(dump, "\x06%06d\x01v", i)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "dump.rdb"), append(dump, "\xff\x00\x00\x00\x00\x00\x00\x00\x00"...), 0o600); err != nil {
		t.Fatal(err)
	}
	server, err := harness.Start(harness.Options{Binary: binary, Dir: dir, Flags: []string{"--maxmemory", "1mb", "--maxmemory-policy", "allkeys-lru"}})
	if err != nil {
		t.Fatal(err)
	}
	if err := server.Stop(); err != nil || !strings.Contains(server.Log(), "keys=1 ") {
		t.Errorf("error: %v, log:\n%s", err, server.Log())
	}
}
