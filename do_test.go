//go:build linux

package miniredis_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"miniredis"
	"miniredis/proto"
	"miniredis/test/harness"
)

func do(t *testing.T, server *miniredis.Server, want string, args ...string) {
	t.Helper()
	if reply, err := server.Do(args...); err != nil || reply.String() != want {
		t.Fatalf("Do(%.60q) = %.200v, %v; want %.200s", args, reply, err, want)
	}
}

func expectNext(t *testing.T, c *harness.Client, want string) {
	t.Helper()
	if reply, err := c.Receive(); err != nil || !strings.Contains(reply.String(), want) {
		t.Fatalf("received %v, %v; want %s", reply, err, want)
	}
}

func TestDoReplies(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--requirepass", "secret"}})
	do(t, server, "OK", "ACL", "SETUSER", "default", "-@all")
	reply, err := server.Do("EVAL", "redis.call('SET', 'k', '') return {7, 'a', false, {}}", "0")
	check(t, err)
	if want := []miniredis.Reply{{Text: "7", Int: 7}, {Text: "a"}, {Null: true}, {Elems: []miniredis.Reply{}}}; !reflect.DeepEqual(reply.Elems, want) {
		t.Errorf("got %#v", reply)
	}
	large := strings.Repeat("x", 3<<20)
	do(t, server, "OK", "SET", "k", large)
	do(t, server, large, "GET", "k")
	if reply, err := server.DoIn(3, "INCR", "k"); err != nil || reply.Int != 1 {
		t.Errorf("in database 3: %v, %v", reply, err)
	}
	for _, args := range [][]string{{"NOSUCH"}, {"GET"}, {"LPOP", "k"}, {"EVAL", "return {1, {err='ERR inner'}}", "0"}} {
		_, err := server.Do(args...)
		if _, ok := errors.AsType[*proto.ServerError](err); !ok {
			t.Errorf("%q gave %v", args, err)
		}
	}
	for want, args := range map[string][]string{"a command": nil, "SELECT needs": {"select", "1"}, "MULTI needs": {"MULTI"}, "SUBSCRIBE needs": {"SUBSCRIBE", "c"}} {
		if _, err := server.Do(args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", args, err)
		}
	}
	if _, err := server.DoIn(16, "PING"); err == nil || !strings.Contains(err.Error(), "database 16") {
		t.Errorf("in database 16: %v", err)
	}
}

// A command that is added later must not hang Do, or leave it without a reply.
func TestDoAnswersEveryCommand(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--dir", t.TempDir()}})
	names, err := server.Do("COMMAND", "LIST")
	check(t, err)
	for _, name := range names.Strings() {
		args := strings.Split(name, "|")
		for range 3 {
			if _, err := server.Do(args...); errors.Is(err, proto.ErrIncomplete) || errors.Is(err, miniredis.ErrStopped) {
				t.Fatalf("%q: %v", args, err)
			}
			if name == "replicaof" || name == "slaveof" {
				break // the arguments would name a host
			}
			args = append(args, "0")
		}
	}
}

func TestDoAmongClients(t *testing.T) {
	dir := t.TempDir()
	server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--dir", dir, "--appendonly", "yes"}, ManualClock: noon})
	do(t, server, "(nil)", "BLPOP", "q", "0")
	do(t, server, "0", "WAIT", "1", "0")
	waiter, c := dial(t, server), dial(t, server)
	check(t, waiter.Send("BLPOP", "q", "0"))
	awaitInfo(t, c, "blocked_clients:1")
	do(t, server, "1", "RPUSH", "q", "job")
	logs, _ := filepath.Glob(dir + "/*/*.incr.aof")
	if log, err := os.ReadFile(logs[0]); err != nil || !strings.Contains(string(log), "job") {
		t.Errorf("the log holds %q, %v", log, err)
	}
	expectNext(t, waiter, "job")

	expect(t, c, "OK", "CLIENT", "PAUSE", "1000", "WRITE")
	var paused sync.WaitGroup
	paused.Go(func() { _, _ = server.Do("SET", "k", "v") })
	time.Sleep(5 * time.Millisecond)
	do(t, server, "(nil)", "GET", "k")
	server.Advance(time.Second)
	paused.Wait()
	do(t, server, "v", "GET", "k")
}

func TestDoLosesNoWriteAcrossRestarts(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for done := 0; done < 100; {
				if _, err := server.Do("INCR", "n"); err == nil {
					done++
				} else if errors.Is(err, miniredis.ErrStopped) {
					time.Sleep(100 * time.Microsecond)
				} else {
					t.Error(err)
					return
				}
			}
		})
	}
	for range 10 {
		check(t, server.Restart())
	}
	group.Wait()
	do(t, server, "400", "GET", "n")
}
