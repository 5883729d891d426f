//go:build !linux

package miniredis

// The other files are left out, so that this is the build's only error.
var _ = miniredis_runs_only_on_Linux
