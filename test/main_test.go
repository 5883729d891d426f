// Package test drives the built miniredis binary over real sockets.
package test

import (
	"fmt"
	"os"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/transcript"
)

var binary string

func TestMain(m *testing.M) {
	var err error
	code := 1
	if binary, err = harness.Miniredis(); err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	harness.Cleanup()
	os.Exit(code)
}

func TestTranscripts(t *testing.T) {
	t.Parallel()
	transcript.RunAll(t, transcript.Miniredis)
}
