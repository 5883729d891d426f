package inspect_test

import (
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/persist"
	"miniredis/internal/persist/inspect"
	"miniredis/internal/server"
)

const fixtures = "../../../test/testdata/dumps"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func settings(t *testing.T, flags ...string) *config.Config {
	t.Helper()
	source := config.Read(append([]string{"--save", "", "--port", "0", "--bind", "127.0.0.1"}, flags...), nil)
	cfg := config.Default()
	check(t, cfg.Apply(source))
	return cfg
}

func checkData(t *testing.T, path string, flags ...string) (inspect.Verdict, string) {
	t.Helper()
	var out strings.Builder
	verdict, err := server.CheckData(settings(t, flags...), path, &out)
	if err != nil {
		return verdict, err.Error()
	}
	return verdict, out.String()
}

func expect(t *testing.T, path, flags string, want inspect.Verdict, parts ...string) {
	t.Helper()
	verdict, text := checkData(t, path, strings.Fields(flags)...)
	words := strings.Join(strings.Fields(text), " ")
	if verdict != want || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(words, part) }) {
		t.Errorf("%s: verdict %d, want %d and %q:\n%s", path, verdict, want, parts, text)
	}
}

type files map[string]string

func read(t *testing.T, dir string) files {
	t.Helper()
	found := files{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		found[name] = string(data)
		return err
	}))
	return found
}

func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, data := range f {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600))
	}
	return dir
}

func request(args ...string) string {
	text := fmt.Sprintf("*%d\r\n", len(args))
	for _, arg := range args {
		text += fmt.Sprintf("$%d\r\n%s\r\n", len(arg), arg)
	}
	return text
}

// agree compares the verdict on a data folder with what a real start does in it.
func agree(t *testing.T, what string, f files, flags ...string) inspect.Verdict {
	t.Helper()
	dir := f.write(t)
	got, text := checkData(t, dir, flags...)
	if !maps.Equal(read(t, dir), f) {
		t.Fatalf("%s: the check changed the folder", what)
	}
	appendOnly := "yes"
	if _, ok := f["dump.rdb"]; ok {
		appendOnly = "no"
	}
	var log strings.Builder
	s, err := server.New(server.Options{
		Config: settings(t, append(flags, "--dir", dir, "--appendonly", appendOnly)...), Clock: clock.System{},
		Log: slog.NewTextHandler(&log, nil), AnyPort: true, Startup: persist.LoadAtOnce,
	})
	want := inspect.Refused
	if err == nil {
		s.Close()
		_ = s.Run() // it only releases the server
		want = inspect.Loads
		if strings.Contains(log.String(), "trimmed") || strings.Contains(log.String(), "skipped what") {
			want = inspect.LoadsInPart
		}
	}
	if got != want {
		t.Fatalf("%s: verdict %d, but a start gives %d (%v)\n%s\n%s", what, got, want, err, text, log.String())
	}
	return got
}

// everyFixture returns each snapshot and log as a data folder of its own.
func everyFixture(t *testing.T) map[string]files {
	t.Helper()
	all := map[string]files{}
	for name, data := range read(t, fixtures) {
		if source, part, inLog := strings.Cut(name, "/appendonlydir/"); inLog {
			if all[source] == nil {
				all[source] = files{}
			}
			all[source]["appendonlydir/"+part] = data
		} else if filepath.Ext(name) == ".rdb" {
			all[name] = files{"dump.rdb": data}
		}
	}
	if len(all) < 11 {
		t.Fatalf("only %d fixtures", len(all))
	}
	return all
}

func TestEveryFixture(t *testing.T) {
	for name, f := range everyFixture(t) {
		strict, skipping := agree(t, name, f), agree(t, name, f, "--skip-unsupported-keys", "yes")
		if strings.Contains(name, "unsupported") != (strict == inspect.Refused) || skipping == inspect.Refused {
			t.Errorf("%s: verdicts %d and %d", name, strict, skipping)
		}
	}
}

func TestDamageGetsTheVerdictOfAStart(t *testing.T) {
	all := everyFixture(t)
	for name, f := range maps.Clone(all) {
		if dump, ok := f["dump.rdb"]; ok { // without a checksum, only the structure tells
			all[name+", unsummed"] = files{"dump.rdb": dump[:len(dump)-8] + strings.Repeat("\x00", 8)}
		}
	}
	commands := "#TS:1\r\n" + request("MULTI") + request("SET", "a", "1") + request("EXEC") + request("SELECT", "3") + request("SET", "b", "2")
	all["preamble"] = files{"appendonly.aof": all["redis-8.8/dump.rdb"]["dump.rdb"] + commands}
	all["commands"] = files{"appendonly.aof": commands}
	all["large"] = files{"appendonly.aof": request(slices.Concat([]string{"RPUSH", "l"}, slices.Repeat([]string{strings.Repeat("x", 200)}, 1400))...) + commands}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(1, uint64(len(name))))
			parts := slices.Sorted(maps.Keys(all[name]))
			for round := range 12 {
				f, part := maps.Clone(all[name]), parts[random.IntN(len(parts))]
				data := []byte(f[part])
				at := random.IntN(len(data))
				if round%3 == 0 {
					data = data[:at]
				} else {
					data[at] ^= 1 << random.IntN(8)
				}
				f[part] = string(data)
				flags := [][]string{nil, nil, {"--aof-load-truncated", "no"}, {"--aof-load-corrupt-tail-max-size", "200"}}[round%4]
				agree(t, fmt.Sprintf("round %d, byte %d of %s", round, at, part), f, flags...)
			}
		})
	}
}

func TestEveryWayToNameALog(t *testing.T) {
	for _, name := range []string{"", "appendonlydir", "appendonlydir/appendonly.aof.manifest", "appendonlydir/appendonly.aof.2.base.rdb", "appendonlydir/appendonly.aof.2.incr.aof"} {
		expect(t, filepath.Join(fixtures, "valkey-9.1", name), "", inspect.Loads, "VALKEY080", "hash 2 150", `stream 0 198 "stream"`, "hsetex 2 184", `set 3 33 "other"`)
	}
}

func TestReports(t *testing.T) {
	dump, set := read(t, fixtures)["valkey-9.1/dump.rdb"], request("SET", "\x1b[2J\xff", "v")
	dir := files{
		"empty.rdb": "", "empty.aof": "", "dump.rdb.gz": "\x1f\x8b\x08\x00", "notes": "hello", "copy": dump + set,
		"cut.rdb": dump[:strings.Index(dump, "stream")+20], "torn.aof": set + set[:9], "bad.aof": set + "?" + set,
		"unknown.aof": request("NO\x1bSUCH"), "lying.aof": "*2\r\n$2000000000\r\n" + set, "lost/appendonly.aof.1.incr.aof": set,
		"twice.rdb": "REDIS0003\x00\x01k\x01v\x00\x01k\x01v\xff", "other/file": "",
		"restore.aof": request("RESTORE", "k", "0", "\x1c"+strings.Repeat("x", 1<<19)),
	}.write(t)
	for name, parts := range map[string][]string{
		"absent":      {"does not exist"},
		"other":       {"holds no dump.rdb"},
		"lost":        {"appendonly.aof.manifest is missing"},
		"empty.rdb":   {"it is empty"},
		"dump.rdb.gz": {"gzip"},
		"notes":       {"neither a snapshot nor a log"},
		"cut.rdb":     {`key "stream": the data is cut short`, "Verdict: damaged"},
		"twice.rdb":   {`key "k": the key occurs twice`},
		"bad.aof":     {"bad.aof, offset 31", `Last good command: SET "\x1b[2J\xff", in bad.aof at offset 0`},
		"lying.aof":   {"reaches past later commands"},
		"unknown.aof": {`Not supported: unknown.aof, offset 0: the unknown command "NO\x1bSUCH"`},
		"restore.aof": {`an array, key "k"`, "unless skip-unsupported-keys"},
	} {
		expect(t, filepath.Join(dir, name), "", inspect.Refused, parts...)
	}
	expect(t, dir+"/empty.aof", "", inspect.Loads, "empty.aof: empty")
	expect(t, dir+"/copy", "", inspect.Loads, "Keys of the base", "set 1 31")
	expect(t, dir+"/torn.aof", "", inspect.LoadsInPart, "torn.aof, offset 31", "cut the last 9 bytes", "starts with no snapshot")
	expect(t, fixtures+"/v12-field-ttl.rdb", "--databases 2", inspect.Refused, "database 3", "content that miniredis lacks")
	expect(t, fixtures+"/redis-8.8-unsupported", "", inspect.Refused, `a vector set, key "vectors"`, `"ARSET", key "late"`)
}
