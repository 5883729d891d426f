package interop

import (
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// At these sizes a listpack's back-length has two forms.
func TestStreamValuesAtListpackBoundariesAreSynced(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ from, to locator }{
		"from Valkey":  {harness.Valkey, harness.Miniredis},
		"from Redis 7": {harness.OldRedis, harness.Miniredis},
		"to Redis 7":   {harness.Miniredis, harness.OldRedis},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary, replica := start(t, c.from, promptSync...), start(t, c.to)
			for _, length := range []int{16_377, 16_378, 16_379, 2_097_146} {
				ask(t, primary, "XADD", "s", strconv.Itoa(length), "f", strings.Repeat("x", length))
			}
			follow(t, replica, primary)
			waitUntil(t, "the link is up", func() bool { return infoField(t, replica, "master_link_status") == "up" }, replica, primary)
			for _, length := range []int{16_377, 16_378, 16_379, 2_097_146} {
				id := strconv.Itoa(length)
				if entries := ask(t, replica, "XRANGE", "s", id, id).Items; len(entries) != 1 || entries[0].Items[1].Items[1].Text != strings.Repeat("x", length) {
					t.Errorf("the value of %d bytes is lost", length)
				}
			}
		})
	}
}
