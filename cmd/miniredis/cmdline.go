//go:build linux

package main

import (
	"os"
	"slices"
	"strings"
	"unsafe"

	"miniredis/internal/config"
)

// hideSecrets takes passwords out of the command line that ps shows to every user. os.Args keeps them.
func hideSecrets() {
	line, public := strings.Join(os.Args, "\x00"), config.WithoutSecrets(os.Args)
	if slices.Equal(public, os.Args) || os.Args[0] == "" {
		return
	}
	// The strings of os.Args are the memory that /proc/PID/cmdline reads: one after another, with a zero between.
	shown := unsafe.Slice(unsafe.StringData(os.Args[0]), len(line))
	if string(shown) != line {
		return
	}
	os.Args = strings.Split(line, "\x00")
	clear(shown[copy(shown, strings.Join(public, "\x00")):])
}
