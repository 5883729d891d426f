package test

import (
	"path/filepath"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// The files named released are as commit 7560019 wrote them, but for dir.
func TestConfigFixturesStart(t *testing.T) {
	dir, err := filepath.Abs("testdata/configs")
	check(t, err)
	for name, options := range map[string]harness.Options{
		"released.conf": {ConfigFile: dir + "/released.conf"},
		"released.acl":  {Flags: []string{"--aclfile", dir + "/released.acl"}},
		"peers.conf":    {ConfigFile: dir + "/peers.conf"},
	} {
		t.Run(name, func(t *testing.T) {
			c := dial(t, startWith(t, options))
			for setting, want := range map[string]string{"masterauth": `a "b" #`, "maxmemory": "1073741824", "tls-protocols": "TLSv1.2 TLSv1.3"} {
				if got := c.do("CONFIG", "GET", setting).Items[1].Text; got != want && strings.HasSuffix(name, ".conf") {
					t.Errorf("%s is %q, want %q", setting, got, want)
				}
			}
			c.write("AUTH app secret\r\nSET s:1 v\r\nEXISTS r:1\r\nSET r:1 v\r\nKEYS *\r\n")
			c.expect(ok, ok, integer(0))
			c.expectError("NOPERM")
			c.expectError("NOPERM")
		})
	}
}
