package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis"
	"miniredis/proto"
	"miniredis/test/harness"
)

var dataGroups = []string{"string", "bitmap", "hyperloglog", "hash", "set", "list", "sorted-set", "geo", "stream", "generic"}

// unmeasured are the commands that need a second server, or are for debugging.
var unmeasured = []string{"migrate", "pfdebug", "pfselftest"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startDriver(t *testing.T) (*driver, []*workload) {
	t.Helper()
	workloads, err := parseWorkloads(commandTable)
	must(t, err)
	s, err := miniredis.Start(miniredis.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	d, err := newDriver(&server{Server: &harness.Server{Addr: s.Addr()}})
	must(t, err)
	t.Cleanup(func() { must(t, d.conn.Close()) })
	return d, workloads
}

// dataCommands returns the names, such as "OBJECT FREQ", that a reply to COMMAND DOCS has in the data groups.
func dataCommands(docs proto.Value) (names []string) {
	for key, doc := range docs.Pairs() {
		fields := map[string]proto.Value{}
		for field, value := range doc.Pairs() {
			text, _ := field.Text()
			fields[text] = value
		}
		name, _ := key.Text()
		group, _ := fields["group"].Text()
		switch {
		case !slices.Contains(dataGroups, group), name == "wait", name == "waitaof", slices.Contains(unmeasured, name), strings.HasSuffix(name, "|help"):
		case fields["subcommands"].Len() > 0:
			names = append(names, dataCommands(fields["subcommands"])...)
		default:
			names = append(names, strings.ToUpper(strings.ReplaceAll(name, "|", " ")))
		}
	}
	return names
}

func TestEveryDataCommandHasWorkloads(t *testing.T) {
	d, workloads := startDriver(t)
	var names []string
	_, err := d.ask("HELLO", "3")
	must(t, err)
	d.out.Command("COMMAND", "DOCS")
	must(t, d.exchange(1, func(docs proto.Value) { names = dataCommands(docs) }))
	if !slices.Contains(names, "GET") || !slices.Contains(names, "XINFO STREAM") {
		t.Fatalf("COMMAND DOCS gave only %q", names)
	}
	for _, name := range names {
		sizes := map[string]bool{}
		for _, w := range workloads {
			if strings.HasPrefix(w.text+" ", name+" ") {
				sizes[w.data.size] = true
			}
		}
		if covered := sizes["sizeless"] || sizes["small"] && sizes["large"]; !covered {
			t.Errorf("%s needs a row in commands.txt that runs on small and on large data", name)
		}
	}
}

var changesField = regexp.MustCompile(`rdb_changes_since_last_save:(\d+)`)

func changeCount(t *testing.T, d *driver) int {
	t.Helper()
	info, err := d.ask("INFO", "persistence")
	must(t, err)
	count, err := strconv.Atoi(changesField.FindStringSubmatch(info)[1])
	must(t, err)
	return count
}

// Workloads that use something up run to the end of it, where they are likeliest to find nothing.
func TestWorkloadsDoWork(t *testing.T) {
	d, workloads := startDriver(t)
	seen := map[string]bool{}
	for _, w := range workloads {
		w.data.keys, w.data.members = 8, min(w.data.members, 40)
		count := min(w.capacity(), 160)
		if w.effect == reads || w.effect == overwrites {
			count = 16
		}
		if seen[w.String()] {
			t.Errorf("%s: two rows have this name", w)
		}
		seen[w.String()] = true
		must(t, d.prepare(w, count))
		before := changeCount(t, d)
		if _, err := d.send(w, count); err != nil {
			t.Errorf("%s: %v", w, err)
		}
		changes := changeCount(t, d) - before
		if w.effect == reads && changes != 0 || w.effect != reads && !w.quiet && changes < count {
			t.Errorf("%s: %d requests made %d changes", w, count, changes)
		}
	}
}

func TestBadWorkloadsFail(t *testing.T) {
	d, _ := startDriver(t)
	for row, want := range map[string]string{
		"read GET {k}:none":    "2 requests found nothing to do",
		"key DEL {k}:none":     "2 requests found nothing to do",
		"read KEYS none":       "2 requests found nothing to do",
		"read LLEN {k}":        "WRONGTYPE",
		"read GET {key}":       `commands.txt:3: unknown placeholder in "{key}"`,
		"read GET {k} # empty": `unknown exception "empty"`,
		"raed GET {k}":         `no line begins with "raed"`,
		"data odd small=3x1":   "an even number of keys",
	} {
		workloads, err := parseWorkloads("data string small=2x8\nfill SET {k} {own}\n" + row)
		if err == nil {
			must(t, d.prepare(workloads[0], 2))
			_, err = d.send(workloads[0], 2)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", row, err, want)
		}
	}
}

func TestCommandsRankByTheFasterPeer(t *testing.T) {
	var report table
	for what, figures := range map[string][sides]float64{"ahead": {1, 16, 20}, "behind": {4, 9, 2}, "level": {3, 3, 5}} {
		for s, f := range figures {
			report.record(what, atMostPeerOver(1), side(s), f)
		}
	}
	report.rankCommands()
	var got []string
	for _, r := range report.rows {
		got = append(got, r.cells()[1])
	}
	// The geometric mean, the number of rows behind, and then our own figures.
	if want := []string{"2.00", "1.00", "4.00", "3.00", "1.00"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
