package interop

import (
	"flag"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"miniredis/test/harness"
)

var onRedis = flag.Bool("on-redis", false, "run the frameworks and the Go clients against Redis, to check what the tests expect")

// subject is miniredis, unless -on-redis is given.
func subject() (string, error) {
	if *onRedis {
		return harness.Redis()
	}
	return harness.Miniredis()
}

// Debian's Python packages are installed for the system's interpreter only.
const python = "/usr/bin/python3"

// TestFrameworks has each framework do its job, on a server of its own.
func TestFrameworks(t *testing.T) {
	for _, framework := range []struct {
		name string
		use  func(*testing.T, *harness.Server)
		// probes is set for clients that follow every HELLO with CLIENT MAINT_NOTIFICATIONS, which Redis refuses too.
		probes bool
		// wrongTypes counts the WRONGTYPE errors that the script asks for.
		wrongTypes int
	}{
		{name: "Sidekiq", use: withWorker(
			[]string{"/usr/bin/sidekiq", "-r", "./testdata/sidekiq/jobs.rb", "-c", "3", "-q", "urgent", "-q", "default"},
			script("/usr/bin/ruby", "testdata/sidekiq/client.rb"))},
		{name: "Celery", use: withWorker(
			[]string{python, "-m", "celery", "--workdir", "testdata/python", "-A", "celery_jobs", "worker", "-c", "2", "--task-events"},
			script(python, "testdata/python/celery_client.py"))},
		{name: "RQ", use: withWorker(
			[]string{python, "testdata/python/rq_jobs.py"},
			script(python, "testdata/python/rq_client.py"))},
		{name: "asynq", use: useAsynq},
		{name: "BullMQ", use: script("node", "testdata/node/bullmq.js"), probes: true},
		{name: "django-redis", use: script(python, "testdata/python/django_cache.py")},
		{name: "ioredis", use: script("node", "testdata/node/ioredis.js"), probes: true, wrongTypes: 1},
		{name: "node-redis", use: script("node", "testdata/node/node-redis.js"), probes: true, wrongTypes: 1},
	} {
		t.Run(framework.name, func(t *testing.T) {
			t.Parallel()
			server := start(t, subject)
			framework.use(t, server)
			want := map[string]int{"WRONGTYPE": framework.wrongTypes}
			if framework.probes {
				want["ERR"] = infoCounts(t, server, "commandstats", `cmdstat_(hello):calls`)["hello"]
			}
			expectErrors(t, server, want)
		})
	}
}

// against returns the arguments with which env runs a program that finds its server in REDIS_URL.
func against(server *harness.Server, argv []string) []string {
	return slices.Concat([]string{"REDIS_URL=redis://" + server.Addr, "PYTHONDONTWRITEBYTECODE=1"}, argv)
}

// script runs a program that makes its own assertions, and prints only "done": a warning fails it.
func script(argv ...string) func(*testing.T, *harness.Server) {
	return func(t *testing.T, server *harness.Server) {
		if out := run(t, "", "env", against(server, argv)...); out != "done\n" {
			t.Error(out)
		}
	}
}

// withWorker runs a framework's worker beside its client. The worker must stop cleanly on SIGTERM.
func withWorker(argv []string, client func(*testing.T, *harness.Server)) func(*testing.T, *harness.Server) {
	return func(t *testing.T, server *harness.Server) {
		worker := spawn(t, "env", against(server, argv)...)
		// Deferred, so that the worker ends its own children even after a failure.
		defer func() {
			check(t, worker.Signal(syscall.SIGTERM))
			if code, err := worker.Wait(harness.Patience); code != 0 || t.Failed() {
				t.Errorf("the worker exited with code %d, error %v:\n%s", code, err, worker.Log())
			}
		}()
		client(t, server)
	}
}

// expectErrors compares the counts of error replies, by their first word, to find those that a client swallowed.
func expectErrors(t *testing.T, server *harness.Server, want map[string]int) {
	t.Helper()
	got := infoCounts(t, server, "errorstats", `errorstat_(\w+):count`)
	unchecked := func(code string, count int) bool {
		// NOSCRIPT is how a client learns that it has to send a script.
		return count == 0 || code == "NOSCRIPT"
	}
	maps.DeleteFunc(got, unchecked)
	maps.DeleteFunc(want, unchecked)
	if !maps.Equal(got, want) {
		t.Errorf("got the errors %v, want %v:\n%s", got, want, ask(t, server, "INFO", "commandstats").Text)
	}
}

// infoCounts returns the numbers that follow a pattern in a section of INFO, by the pattern's one group.
func infoCounts(t *testing.T, server *harness.Server, section, pattern string) map[string]int {
	counts := map[string]int{}
	for _, match := range regexp.MustCompile(pattern+`=(\d+)`).FindAllStringSubmatch(ask(t, server, "INFO", section).Text, -1) {
		count, err := strconv.Atoi(match[2])
		check(t, err)
		counts[match[1]] = count
	}
	return counts
}
