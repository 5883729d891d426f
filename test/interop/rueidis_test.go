package interop

import (
	"testing"
	"time"

	"github.com/redis/rueidis"

	"miniredis/test/harness"
)

func TestRueidisCache(t *testing.T) {
	for name, options := range map[string][]string{"opt-in": nil, "broadcast": {"PREFIX", "user:", "BCAST"}} {
		t.Run(name, func(t *testing.T) {
			server := start(t, subject)
			client, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{server.Addr}, ClientTrackingOptions: options})
			check(t, err)
			defer client.Close()

			awaitCached(t, client, "")
			for _, step := range []struct {
				change []string
				want   string
			}{
				{[]string{"SET", "user:1", "ada"}, "ada"},
				{[]string{"APPEND", "user:1", "m"}, "adam"},
				{[]string{"PEXPIRE", "user:1", "20"}, ""},
				{[]string{"SET", "user:1", "eve"}, "eve"},
				{[]string{"FLUSHALL"}, ""},
			} {
				ask(t, server, step.change...)
				awaitCached(t, client, step.want)
			}
			expectErrors(t, server, map[string]int{"ERR": 1}) // It asks whether the server is a cluster.
		})
	}
}

// awaitCached waits until the client's own cache answers with a value, or with none for "".
// Entries are kept for an hour, so only an invalidation can change the answer.
func awaitCached(t *testing.T, client rueidis.Client, want string) {
	t.Helper()
	for deadline := time.Now().Add(harness.Patience); ; time.Sleep(time.Millisecond) {
		result := client.DoCache(t.Context(), client.B().Get().Key("user:1").Cache(), time.Hour)
		got, err := result.ToString()
		if !rueidis.IsRedisNil(err) {
			check(t, err)
		}
		if got == want && result.IsCacheHit() {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("got %q (from the cache: %v), want %q from the cache", got, result.IsCacheHit(), want)
		}
	}
}
