// Package version names this release, and the Redis release whose behaviour it follows.
package version

const (
	// Miniredis is our own version.
	Miniredis = "0.1.0"
	// Redis is what INFO and HELLO report, because clients choose features by it.
	Redis = "8.6.0"
	// Valkey is the release whose formats we read, and whose names scripts can use.
	Valkey = "9.1.0"
)
