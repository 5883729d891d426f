// Package interop tests miniredis against real Redis and with real clients.
// A tool that is missing fails the test that needs it.
package interop

import (
	"os"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/transcript"
)

func TestMain(m *testing.M) {
	code := m.Run()
	harness.Cleanup()
	os.Exit(code)
}

// start runs harness.Miniredis or a peer until the test ends.
func start(t *testing.T, locate func() (string, error), flags ...string) *harness.Server {
	t.Helper()
	binary, err := locate()
	check(t, err)
	server, err := harness.Start(harness.Options{Binary: binary, Flags: flags})
	check(t, err)
	t.Cleanup(func() { check(t, server.Stop()) })
	return server
}

// ask sends one command on a connection of its own.
func ask(t *testing.T, server *harness.Server, args ...string) harness.Reply {
	t.Helper()
	client, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	reply, err := client.Must(args...)
	check(t, err)
	check(t, client.Close())
	return reply
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTranscripts(t *testing.T) {
	transcript.RunAll(t, transcript.Peers)
}
