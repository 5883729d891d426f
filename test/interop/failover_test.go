package interop

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// silentPort takes connections and never answers.
func silentPort(t *testing.T) string {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// awaitDown waits until a replica's link has been down for some seconds.
func awaitDown(t *testing.T, replica *harness.Server, seconds int) {
	t.Helper()
	waitUntil(t, "the link has been down for long enough", func() bool {
		down, _ := strconv.Atoi(infoField(t, replica, "master_link_down_since_seconds"))
		return down >= seconds
	}, replica)
}

// sentinelsView has the fields that Sentinel reads, with the numbers that vary reduced to what it concludes from them.
func sentinelsView(t *testing.T, server *harness.Server) (view string) {
	for _, name := range []string{"role", "master_host", "master_link_status", "slave_priority", "replica_announced"} {
		view += name + ":" + infoField(t, server, name) + " "
	}
	down, _ := strconv.Atoi(infoField(t, server, "master_link_down_since_seconds"))
	offset, _ := strconv.Atoi(infoField(t, server, "slave_repl_offset"))
	return view + fmt.Sprintf("down:%d has-offset:%t", min(down, 2), offset > 1)
}

func viewsThroughFaults(t *testing.T, locate locator) (views []string) {
	binary, err := locate()
	check(t, err)
	primary, elsewhere := start(t, locate, promptSync...), silentPort(t)
	options := harness.Options{Binary: binary, Dir: t.TempDir(), Flags: []string{"--replicaof", "127.0.0.1", elsewhere}}
	var replica *harness.Server
	boot := func() {
		replica, err = harness.Start(options)
		check(t, err)
		t.Cleanup(replica.Close)
	}
	note := func(step string) { views = append(views, step+": "+sentinelsView(t, replica)) }
	replicaOf := func(host, port string) {
		note("REPLICAOF, " + ask(t, replica, "REPLICAOF", host, port).Text)
	}
	boot()
	waitUntil(t, "ROLE shows the handshake", func() bool { return strings.Contains(ask(t, replica, "ROLE").String(), "handshake") })
	note("never connected")
	follow(t, replica, primary)
	expectCopy(t, replica, primary)
	ask(t, primary, "SET", "k", "v")
	expectCopy(t, replica, primary)
	note("up")
	ask(t, replica, "SAVE")
	check(t, primary.Stop())
	awaitDown(t, replica, 2)
	note("cut off")
	replicaOf("127.0.0.1", strconv.Itoa(primary.Port))
	replicaOf("127.0.0.1", elsewhere)
	replicaOf("NO", "ONE")
	replicaOf("127.0.0.1", elsewhere)
	runID := infoField(t, replica, "run_id")
	replica.Kill()
	boot()
	note(fmt.Sprint("restarted, same run_id ", runID == infoField(t, replica, "run_id")))
	return views
}

func TestSentinelSeesWhatItWouldOfRedis(t *testing.T) {
	t.Parallel()
	if got, want := viewsThroughFaults(t, harness.Miniredis), viewsThroughFaults(t, harness.Redis); !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestSentinelPassesOverAStaleReplica(t *testing.T) {
	t.Parallel()
	binary, err := harness.Miniredis()
	check(t, err)
	node := func(config string) *harness.Server { return startFromFile(t, binary, newConfigFile(t, config)) }
	primary, stale, fresh := node(""), node("replica-priority 1"), node("")
	for _, replica := range []*harness.Server{stale, fresh} {
		follow(t, replica, primary)
		expectCopy(t, replica, primary)
	}
	sentinels := startSentinels(t, primary)
	ask(t, stale, "CONFIG", "SET", "masterauth", "wrong")
	ask(t, stale, "CLIENT", "KILL", "TYPE", "master")
	ask(t, primary, "EVAL", "for i = 1, 1000 do redis.call('SET', i, i) end", "0")
	expectCopy(t, fresh, primary)

	// Sentinel allows a replica ten times down-after-milliseconds, and the time since the primary failed.
	awaitDown(t, stale, 23)
	ask(t, stale, "REPLICAOF", "127.0.0.1", silentPort(t))
	follow(t, stale, primary)
	primary.Kill()
	isPrimary := func(server *harness.Server) bool { return infoField(t, server, "role") == "master" }
	waitUntil(t, "a replica is promoted", func() bool { return isPrimary(stale) || isPrimary(fresh) }, sentinels...)
	if isPrimary(stale) {
		t.Fatal("the stale replica was promoted")
	}
	waitUntil(t, "Sentinel has turned the stale replica to the new primary", func() bool {
		return infoField(t, stale, "master_port") == strconv.Itoa(fresh.Port)
	}, sentinels...)
	ask(t, stale, "CONFIG", "SET", "masterauth", "")
	expectCopy(t, stale, fresh)
	if keys := ask(t, stale, "DBSIZE").Text; keys != "1000" {
		t.Errorf("%s keys are left", keys)
	}
}

func TestRedisFollowsRenamedCommands(t *testing.T) {
	t.Parallel()
	flags := []string{"--rename-command", "FLUSHDB", "WIPE", "--rename-command", "DEL", "ZAP"}
	primary, replica := start(t, harness.Miniredis, flags...), start(t, harness.Redis, flags...)
	ask(t, primary, "SET", "old", "v")
	follow(t, replica, primary)
	expectCopy(t, replica, primary)
	for _, line := range []string{"WIPE", "MSET a 1 b 2", "GETDEL a", "EXPIRE b -1"} {
		ask(t, primary, strings.Fields(line)...)
		expectCopy(t, replica, primary)
	}
}

func TestFloatIncrementOfRedisIsFollowed(t *testing.T) {
	t.Parallel()
	ours, redis := start(t, harness.Miniredis), start(t, harness.Redis)
	follow(t, redis, ours)
	expectCopy(t, redis, ours)
	ask(t, redis, "REPLICAOF", "NO", "ONE")
	follow(t, ours, redis)
	expectCopy(t, ours, redis)
	ask(t, redis, "HINCRBYFLOAT", "h", "f", "1.5")
	expectCopy(t, ours, redis)
}
