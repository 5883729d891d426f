//go:build linux

package miniredis_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"miniredis"
)

func TestFaultsStrikeByName(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	c := dial(t, server)
	check(t, server.Inject(miniredis.Fault{Commands: []string{"Set", "CLIENT ID", "config"}, Error: "ERR two\r\nlines"}))
	for _, args := range [][]string{{"SET", "k", "v"}, {"CLIENT", "ID"}, {"CONFIG", "GET", "port"}} {
		check(t, c.Send(args...))
		expectNext(t, c, "ERR two  lines")
	}
	expect(t, c, "OK", "CLIENT", "SETNAME", "spared")
	expect(t, c, "0", "EXISTS", "k")
	do(t, server, "OK", "SET", "k", "v")
	for _, step := range [][2]string{{"MULTI", "OK"}, {"DEL k", "QUEUED"}, {"SET k w", "ERR two"}, {"EXEC", "EXECABORT"}} {
		check(t, c.Send(strings.Fields(step[0])...))
		expectNext(t, c, step[1])
	}
	server.ClearFaults()
	expect(t, c, `"v"`, "SET", "k", "w", "GET")
}

func TestDelayHoldsOnlyItsClientInOrder(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	slow, other := dial(t, server), dial(t, server)
	check(t, server.Inject(miniredis.Fault{Commands: []string{"INCR"}, Delay: time.Hour}))
	check(t, errors.Join(slow.Send("PING"), slow.Send("INCR", "n"), slow.Send("INCRBY", "n", "10")))
	expectNext(t, slow, "PONG")
	check(t, slow.ExpectSilence(10*time.Millisecond))
	expect(t, other, "100", "INCRBY", "n", "100")
	server.ClearFaults()
	expectNext(t, slow, "101")
	expectNext(t, slow, "111")
}

func TestEachDelayedCommandCountsOnce(t *testing.T) {
	const delay = 10 * time.Millisecond
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	c, began := dial(t, server), time.Now()
	check(t, server.Inject(miniredis.Fault{Times: 2, Delay: delay}))
	check(t, server.Inject(miniredis.Fault{Times: 1, Delay: delay, Error: "BUSY late"}))
	check(t, errors.Join(c.Send("SET", "k", strings.Repeat("x", 5<<20)), c.Send("INCR", "n"), c.Send("INCR", "n"), c.Send("INCR", "n")))
	for _, want := range []string{"OK", "1", "BUSY late", "2"} {
		expectNext(t, c, want)
	}
	if took := time.Since(began); took < 3*delay {
		t.Errorf("three delays took %v", took)
	}
}

func TestDrops(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	c, idle := dial(t, server), dial(t, server)
	check(t, server.Inject(miniredis.Fault{Commands: []string{"SET"}, Drop: true}))
	check(t, errors.Join(c.Send("PING"), c.Send("SET", "k", "v")))
	expectNext(t, c, "PONG")
	check(t, c.ExpectClose())
	expect(t, idle, "0", "DBSIZE")
	server.DropConnections()
	check(t, idle.ExpectClose())
	expect(t, dial(t, server), "PONG", "PING")
}

func TestBadFaultsAreErrors(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	for want, fault := range map[string]miniredis.Fault{
		"needs a Delay": {},
		"negative":      {Delay: -1},
		"both":          {Error: "ERR x", Drop: true},
		`"GTE"`:         {Commands: []string{"GTE"}, Drop: true},
		`"GET k"`:       {Commands: []string{"GET k"}, Drop: true},
		`command ""`:    {Commands: []string{""}, Drop: true},
	} {
		if err := server.Inject(fault); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
	expect(t, dial(t, server), "PONG", "PING")
}
