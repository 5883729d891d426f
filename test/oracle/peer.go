package oracle

import (
	"strings"

	"miniredis/test/harness"
)

// IsValkeyOnly reports whether a transcript or grammar, by the name of its file, is of what only Valkey has.
func IsValkeyOnly(name string) bool { return strings.HasPrefix(name, "valkey-") }

// PeerFor returns what locates the server that a transcript or grammar is compared with.
func PeerFor(name string) func() (string, error) {
	if IsValkeyOnly(name) {
		return harness.Valkey
	}
	return harness.Redis
}
