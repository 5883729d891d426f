package interop

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

var configPeers = map[string]locator{"Redis": harness.Redis, "Valkey": harness.Valkey}

// hiddenSettings are those that one of the peers shows only when asked by name.
var hiddenSettings = strings.Fields(`aof-disable-auto-gc cluster-message-gossip-perc cluster-ping-interval
	cluster-slot-migration-max-archived-tasks cluster-slot-migration-sync-buffer-drain-timeout debug-context enable-debug-assert
	io-threads-always-active key-load-delay lazyexpire-nested-arbitrary-keys loading-process-events-interval-bytes
	lua-enable-deprecated-api lua-enable-insecure-api min-io-threads-avoid-copy-reply min-string-size-avoid-copy-reply
	min-string-size-avoid-copy-reply-threaded prefetch-batch-max-size rdb-key-save-delay repl-rdb-channel use-exit-on-panic watchdog-period`)

func configFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.conf")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func startOnConfig(t *testing.T, locate locator, path string) *harness.Server {
	t.Helper()
	binary, err := locate()
	check(t, err)
	server, err := harness.Start(harness.Options{Binary: binary, ConfigFile: path})
	check(t, err)
	t.Cleanup(server.Close)
	return server
}

func configOf(t *testing.T, server *harness.Server, patterns ...string) map[string]string {
	t.Helper()
	values := map[string]string{}
	for pair := range slices.Chunk(ask(t, server, append([]string{"CONFIG", "GET"}, patterns...)...).Items, 2) {
		values[pair[0].Text] = pair[1].Text
	}
	return values
}

func TestStockConfigOfRedisStarts(t *testing.T) {
	binary, err := harness.Redis()
	check(t, err)
	stock, err := os.ReadFile(filepath.Join(filepath.Dir(binary), "../etc/redis.conf"))
	check(t, err)
	// The package names folders that it does not make.
	text := regexp.MustCompile(`(?m)^(dir|pidfile) .*$`).ReplaceAllString(string(stock), "")
	for _, module := range []string{"redisbloom", "redisearch", "rejson", "redistimeseries"} {
		text += "\nloadmodule /usr/lib/redis/modules/" + module + ".so"
	}
	server := startOnConfig(t, harness.Miniredis, configFile(t, text))
	if got := configOf(t, server, "client-output-buffer-limit")["client-output-buffer-limit"]; !strings.HasPrefix(got, "normal 0 0 0 ") {
		t.Errorf("the file's limits were not taken: %s", got)
	}
}

func TestEveryDefaultOfThePeersStarts(t *testing.T) {
	for name, locate := range configPeers {
		t.Run(name, func(t *testing.T) {
			defaults := configOf(t, start(t, locate), append(hiddenSettings, "*")...)
			if len(defaults) < 220 {
				t.Fatalf("it has only %d settings", len(defaults))
			}
			var text strings.Builder
			for name, value := range defaults {
				text.WriteString(name + " " + strconv.Quote(value) + "\n")
			}
			ours := configOf(t, startOnConfig(t, harness.Miniredis, configFile(t, text.String())), "*")
			for name, want := range defaults {
				if got, known := ours[name]; !known || got != want && name != "port" && name != "dir" {
					t.Errorf("%s is %q, want %q", name, got, want)
				}
			}
		})
	}
}

// changeSharedSettings gives a new value to each number and switch that all the servers can change, and to those with a syntax of their own.
func changeSharedSettings(t *testing.T, servers []*harness.Server) (changed []string) {
	special := map[string]string{
		"save": "100 5 200 1", "client-output-buffer-limit": "normal 5mb 4mb 3", "latency-tracking-info-percentiles": "1 99.5",
		"notify-keyspace-events": "Elg", "tls-protocols": "TLSv1.2 TLSv1.3", "tls-auth-clients-user": "CN", "oom-score-adj-values": "1 201 801",
		"masterauth": "a \"b\"\n#é", "masteruser": "someone", "maxmemory-policy": "allkeys-lfu", "loglevel": "verbose",
		"proc-title-template": "{title} {port}", "maxmemory": "1gb", "timeout": "1000", "maxclients": "500",
	}
	var clients []*harness.Client
	for _, server := range servers {
		c, err := harness.Dial("tcp", server.Addr)
		check(t, err)
		t.Cleanup(func() { _ = c.Close() })
		clients = append(clients, c)
	}
	shared := configOf(t, servers[0], "*")
	for _, server := range servers[1:] {
		known := configOf(t, server, "*")
		maps.DeleteFunc(shared, func(name, _ string) bool { _, found := known[name]; return !found })
	}
	for name, old := range shared {
		value := map[string]string{"yes": "no", "no": "yes"}[old]
		if n, err := strconv.Atoi(old); err == nil {
			value = strconv.Itoa(n + 1)
		}
		if special[name] != "" {
			value = special[name]
		}
		if value == "" || strings.HasSuffix(name, "port") || name == "tls-replication" || name == "tls-cluster" {
			continue
		}
		refuser := slices.IndexFunc(clients, func(c *harness.Client) bool {
			_, err := c.Must("CONFIG", "SET", name, value)
			return err != nil
		})
		if refuser < 0 {
			changed = append(changed, name)
			continue
		}
		if special[name] != "" {
			t.Errorf("server %d refuses %s %q", refuser, name, value)
		}
		for _, c := range clients[:refuser] {
			_, err := c.Must("CONFIG", "SET", name, old)
			check(t, err)
		}
	}
	return changed
}

func addUsers(t *testing.T, server *harness.Server) {
	ask(t, server, "ACL", "SETUSER", "app", "on", ">secret", "%R~r:*", "~w:*", "&news", "+@read", "-keys", "+config|get", "+select|1", "(+set ~s:*)")
	ask(t, server, "ACL", "SETUSER", "idle")
}

func expectUsers(t *testing.T, server *harness.Server) {
	t.Helper()
	ask(t, server, "AUTH", "app", "secret")
	for call, allowed := range map[string]bool{
		"app GET r:1": true, "app GET x": false, "app SET s:1 v": true, "app SET w:1 v": false, "app KEYS *": false,
		"app CONFIG GET x": true, "app SELECT 1": true, "app SELECT 2": false, "idle PING": false,
	} {
		if got := ask(t, server, strings.Fields("ACL DRYRUN "+call)...).Text; (got == "OK") != allowed {
			t.Errorf("%s: %s", call, got)
		}
	}
}

func TestRewrittenConfigsMoveBothWays(t *testing.T) {
	names, locators := []string{"miniredis", "Redis", "Valkey"}, []locator{harness.Miniredis, harness.Redis, harness.Valkey}
	var servers []*harness.Server
	var paths []string
	for i, locate := range locators {
		paths = append(paths, configFile(t, ""))
		servers = append(servers, startOnConfig(t, locate, paths[i]))
		addUsers(t, servers[i])
	}
	changed := changeSharedSettings(t, servers)
	if len(changed) < 100 {
		t.Fatalf("only %d settings were changed", len(changed))
	}
	for _, move := range [][2]int{{0, 1}, {0, 2}, {1, 0}, {2, 0}} {
		from, to := move[0], move[1]
		t.Run(names[from]+" to "+names[to], func(t *testing.T) {
			ask(t, servers[from], "CONFIG", "REWRITE")
			moved := startOnConfig(t, locators[to], paths[from])
			expectUsers(t, moved)
			got := configOf(t, moved, changed...)
			for name, want := range configOf(t, servers[to], changed...) {
				// The harness overrides save. Valkey leaves out what has become its default.
				isValkeyDefault := from == 2 && (strings.Contains(name, "lazy") || name == "hide-user-data-from-log")
				if got[name] != want && name != "save" && !isValkeyDefault {
					t.Errorf("%s is %q, want %q", name, got[name], want)
				}
			}
		})
	}
}

func TestSavedACLFilesMoveBothWays(t *testing.T) {
	for name, peer := range configPeers {
		t.Run(name, func(t *testing.T) {
			path := configFile(t, "")
			first := start(t, peer, "--aclfile", path)
			addUsers(t, first)
			if name == "Valkey" {
				ask(t, first, "ACL", "SETUSER", "tenant", "+@all", "db=2,5", "(+get resetdbs)")
			}
			ask(t, first, "ACL", "SAVE")
			ours := start(t, harness.Miniredis, "--aclfile", path)
			expectUsers(t, ours)
			ask(t, ours, "ACL", "SAVE")
			if got, want := ask(t, start(t, peer, "--aclfile", path), "ACL", "LIST").String(), ask(t, first, "ACL", "LIST").String(); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}

			check(t, os.WriteFile(path, nil, 0o600))
			ask(t, ours, "ACL", "LOAD")
			addUsers(t, ours)
			ask(t, ours, "ACL", "SAVE")
			expectUsers(t, start(t, peer, "--aclfile", path))
		})
	}
}
