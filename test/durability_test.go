package test

import (
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

const (
	manifestName  = "appendonlydir/appendonly.aof.manifest"
	incrementName = "appendonlydir/appendonly.aof.1.incr.aof"
)

// dataFiles maps paths within a data directory to their bytes.
type dataFiles map[string]string

func (files dataFiles) write(t *testing.T) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, data := range files {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600))
	}
	return dir
}

func readDataFiles(t *testing.T, dir string) dataFiles {
	t.Helper()
	files := dataFiles{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}

// commandLog spells lines of words as a log does.
func commandLog(lines ...string) (text string) {
	for _, line := range lines {
		text += harness.Request(strings.Fields(line)...)
	}
	return text
}

func logOf(increment string) dataFiles {
	return dataFiles{manifestName: "file appendonly.aof.1.incr.aof seq 1 type i\n", incrementName: increment}
}

func launchIn(t *testing.T, dir, flags string) *harness.Server {
	t.Helper()
	server, err := harness.Launch(harness.Options{Binary: binary, Dir: dir, Flags: strings.Fields(flags)})
	check(t, err)
	t.Cleanup(server.Close)
	return server
}

// startIn runs a server that the test may kill.
func startIn(t *testing.T, dir, flags string) *harness.Server {
	t.Helper()
	server := launchIn(t, dir, flags)
	check(t, server.Await("tcp", server.Addr))
	return server
}

func expectLogged(t *testing.T, server *harness.Server, parts ...string) {
	t.Helper()
	for _, part := range parts {
		for deadline := time.Now().Add(harness.Patience); !strings.Contains(server.Log(), part); time.Sleep(5 * time.Millisecond) {
			if server.Exited() && !strings.Contains(server.Log(), part) || time.Now().After(deadline) {
				t.Fatalf("the log lacks %q:\n%s", part, server.Log())
			}
		}
	}
}

func contentsOf(t *testing.T, server *harness.Server) oracle.Contents {
	t.Helper()
	contents, err := oracle.ReadContents(server.Addr)
	check(t, err)
	return contents
}

// transferUntilKilled runs transactions, saves and rewrites, and returns the last count that was acknowledged.
func transferUntilKilled(c client, random *rand.Rand) (acknowledged int) {
	for {
		if chore := random.IntN(12); chore < 2 {
			if _, err := c.Do([]string{"BGSAVE", "BGREWRITEAOF"}[chore]); err != nil {
				return acknowledged
			}
		}
		reply, err := harness.Reply{}, c.SendRaw(commandLog("MULTI", "INCR count", "RPUSH list "+strings.Repeat("x", 3000), "DECR debt", "EXEC"))
		for i := 0; i < 5 && err == nil; i++ {
			reply, err = c.Receive()
		}
		if err != nil {
			return acknowledged
		} else if len(reply.Items) != 3 {
			c.t.Fatalf("EXEC: %s", reply)
		}
		acknowledged, _ = strconv.Atoi(reply.Items[0].Text)
	}
}

func wholeTransfers(c client) int {
	c.t.Helper()
	count, debt, length := c.do("INCRBY", "count", "0").Text, c.do("INCRBY", "debt", "0").Text, c.do("LLEN", "list").Text
	if count != length || count != strings.TrimPrefix(debt, "-") {
		c.t.Fatalf("half a transaction: count %s, debt %s, list %s", count, debt, length)
	}
	n, err := strconv.Atoi(count)
	check(c.t, err)
	return n
}

func TestKillLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	for seed, policy := range []string{"always", "everysec", "no"} {
		t.Run(policy, func(t *testing.T) {
			t.Parallel()
			dir, random, acknowledged := t.TempDir(), rand.New(rand.NewPCG(uint64(seed), 0)), 0
			for round := 0; round < 8 || acknowledged == 0; round++ {
				server := startIn(t, dir, "--appendonly yes --appendfsync "+policy)
				c := dial(t, server)
				if found := wholeTransfers(c); found < acknowledged {
					t.Fatalf("round %d: %d transactions, but %d were acknowledged", round, found, acknowledged)
				}
				time.AfterFunc(time.Duration(random.IntN(80_000))*time.Microsecond, server.Kill)
				acknowledged = max(acknowledged, transferUntilKilled(c, random))
				expectExit(t, server, -1)

				fromSnapshot := startIn(t, dir, "")
				wholeTransfers(dial(t, fromSnapshot))
				fromSnapshot.Close()
			}
		})
	}
}

// A command that logs itself although its effect depends on chance or on the clock fails here.
func TestEveryGrammarSurvivesARestart(t *testing.T) {
	t.Parallel()
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	const flags = "--appendonly yes --appendfsync no"
	for _, grammar := range append(grammars, oracle.Mix(grammars)) {
		if len(grammar.Commands()) == 0 {
			continue
		}
		t.Run(grammar.Name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			server := startIn(t, dir, flags)
			check(t, grammar.Feed(server.Addr, 1, 600))
			dial(t, server).do("SAVE")
			want := contentsOf(t, server)
			if grammar.Name == "mixed" && len(want) == 0 {
				t.Fatal("the grammars left no key to compare")
			}
			server.Close()
			for _, source := range []string{flags, ""} {
				loaded := startIn(t, dir, source)
				if err := contentsOf(t, loaded).Compare(want); err != nil {
					t.Errorf("started with %q: %v", source, err)
				}
				loaded.Close()
			}
		})
	}
}

func TestTornTailIsTrimmed(t *testing.T) {
	t.Parallel()
	whole := commandLog("SET a 1")
	for name, tail := range map[string]string{
		"command":     commandLog("SET b 2")[:20],
		"transaction": commandLog("MULTI", "SET b 2"),
		"zeros":       strings.Repeat("\x00", 5000),
	} {
		t.Run(name, func(t *testing.T) {
			dir := logOf(whole + tail).write(t)
			server := startIn(t, dir, "--appendonly yes")
			expectLogged(t, server, "trimmed an unfinished write", fmt.Sprint("offset=", len(whole)))
			c := dial(t, server)
			c.write("DBSIZE\r\nSET c 3\r\n")
			c.expect(integer(1), ok)
			if got := readDataFiles(t, dir)[incrementName]; got != whole+commandLog("SELECT 0", "SET c 3") {
				t.Errorf("the log is %q", got)
			}
		})
	}
}

func TestDamageStopsTheStartAndChangesNoFile(t *testing.T) {
	t.Parallel()
	set, fixtures := commandLog("SET a 1"), readDataFiles(t, "testdata/dumps")
	dump, at := fixtures["miniredis/dump.rdb"], fmt.Sprint(incrementName, ", offset ", len(set))
	tornBeforeMore := logOf(set + set[:9])
	tornBeforeMore[manifestName] += "file second seq 2 type i\n"
	tornBeforeMore["appendonlydir/second"] = set
	for name, c := range map[string]struct {
		files       dataFiles
		flags, want string
	}{
		"garbage":            {files: logOf(set + "?" + set), want: at},
		"length":             {files: logOf(set + strings.Replace(set, "$1", "$999", 1) + set), want: at},
		"unknown command":    {files: logOf(set + commandLog("ARGET a 1")), want: at + ": ERR unknown command 'ARGET'"},
		"foreign command":    {files: logOf(set + commandLog("SHUTDOWN")), want: "'shutdown' has no place in a log"},
		"failing command":    {files: logOf(set + commandLog("LPUSH a 1")), flags: "--propagation-error-behavior panic", want: at + ": 'lpush' failed: WRONGTYPE"},
		"missing database":   {files: logOf(set + commandLog("SELECT 99")), want: at + ": 'select' failed"},
		"tear before more":   {files: tornBeforeMore, want: at},
		"tear, when told to": {files: logOf(set + set[:9]), flags: "--aof-load-truncated no", want: at},
		"missing part":       {files: dataFiles{manifestName: logOf("")[manifestName]}, want: "a part of the append-only log is missing"},
		"missing manifest":   {files: dataFiles{incrementName: set}, want: "manifest is missing"},
		"manifest":           {files: dataFiles{manifestName: "file ../x seq 1 type i\n"}, want: "manifest, offset 0"},
		"short dump":         {files: dataFiles{"dump.rdb": dump[:500]}, want: "dump.rdb: at byte"},
		"checksum":           {files: dataFiles{"dump.rdb": strings.Replace(dump, "hello", "jello", 1)}, want: "the checksum is"},
		"too few databases":  {files: dataFiles{"dump.rdb": dump}, flags: "--databases 2", want: "databases at 2, database 3"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := c.files.write(t)
			server := launchIn(t, dir, "--appendonly yes --save 1 0 "+c.flags)
			expectExit(t, server, 1)
			expectLogged(t, server, c.want)
			if after := readDataFiles(t, dir); !maps.Equal(after, c.files) {
				t.Errorf("the files are now %.100q", after)
			}
		})
	}
}

func TestSingleFileLogIsTakenOver(t *testing.T) {
	t.Parallel()
	commands := commandLog("SELECT 0", "SET plain changed")
	for name, old := range map[string]string{
		"commands": commands,
		"preamble": readDataFiles(t, "testdata/dumps")["miniredis/dump.rdb"] + commands,
	} {
		t.Run(name, func(t *testing.T) {
			dir := dataFiles{"appendonly.aof": old}.write(t)
			for _, want := range []string{"changed!", "changed!!"} {
				server := startIn(t, dir, "--appendonly yes")
				c := dial(t, server)
				c.write("APPEND plain !\r\nGET plain\r\n")
				c.expect(integer(len(want)), bulk(want))
				server.Close()
			}
		})
	}
}

func TestLoadingIsAnnouncedAndNeverSaved(t *testing.T) {
	t.Parallel()
	// This would take minutes to replay.
	files := logOf(commandLog("RPUSH l "+strings.Repeat("1 2 ", 2000)) + strings.Repeat(commandLog("SORT l STORE d"), 200_000))
	files["dump.rdb"] = "older"
	dir := files.write(t)
	server := launchIn(t, dir, "--appendonly yes --save 1 0")
	eventually(t, "the server listens", func() bool {
		c, err := harness.Dial("tcp", server.Addr)
		return err == nil && c.Close() == nil
	})
	c := dial(t, server)
	c.write("GET l\r\nSAVE\r\n")
	c.expectError("LOADING")
	c.expectError("LOADING")
	before := c.info("loading_loaded_bytes")
	eventually(t, "loading goes on", func() bool { return c.info("loading_loaded_bytes") != before })
	if c.info("loading") != "1" || c.info("loading_total_bytes") != strconv.Itoa(len(files[incrementName])) {
		t.Error(c.do("INFO", "persistence").Text)
	}
	check(t, server.Stop())
	if !maps.Equal(readDataFiles(t, dir), files) || strings.Contains(server.Log(), "ready to accept") {
		t.Errorf("the files changed, or the server was ready:\n%s", server.Log())
	}
}

func TestTwoServersCannotWriteTheSameFiles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := startIn(t, dir, "--appendonly yes --save 3600 1")
	for _, flags := range []string{"--appendonly yes", "--save 3600 1"} {
		second := launchIn(t, dir, flags)
		expectExit(t, second, 1)
		expectLogged(t, second, "in use by another server")
	}
	c := dial(t, startIn(t, dir, ""))
	for _, line := range []string{"SAVE", "BGREWRITEAOF", "CONFIG SET appendonly yes"} {
		c.write(line + "\r\n")
		c.expectError("ERR")
	}
	startIn(t, dir, "--appendonly yes --save 3600 1 --dbfilename other --appenddirname others")
	first.Close()
	c.do("SAVE")
}

func TestSignalSavesFilesClosedToOthers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := startIn(t, dir, "--appendonly yes --save 3600 1")
	dial(t, server).do("SET", "k", "saved value")
	check(t, server.Stop())
	files := readDataFiles(t, dir)
	if len(files) != 4 || !strings.Contains(files["dump.rdb"], "saved value") {
		t.Fatalf("the files are %q", files)
	}
	files["appendonlydir"] = ""
	for name := range files {
		stat, err := os.Stat(filepath.Join(dir, name))
		check(t, err)
		if stat.Mode()&0o007 != 0 {
			t.Errorf("%s has mode %v", name, stat.Mode())
		}
	}
}

func TestSignalDoesNotExitWithoutItsSave(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := startIn(t, dir, "--save 3600 1")
	obstacle := filepath.Join(dir, "dump.rdb")
	check(t, os.Mkdir(obstacle, 0o700))
	check(t, server.Signal(syscall.SIGTERM))
	expectLogged(t, server, "cannot save the data for a shutdown")
	dial(t, server).ping()
	check(t, os.Remove(obstacle))
	check(t, server.Stop())
}

// The fixtures in miniredis/ are what version 0.1 wrote. Every later version must open them, so never renew them.
func TestFixturesHoldTheDataset(t *testing.T) {
	t.Parallel()
	fixtures, source := readDataFiles(t, "testdata/dumps"), start(t)
	c := dial(t, source)
	for line := range strings.Lines(fixtures["dataset.txt"]) {
		c.do(strings.Fields(line)...)
	}
	want := contentsOf(t, source)
	for _, name := range []string{"miniredis/dump.rdb", "v11-valkey-8.0.1.rdb", "v12-redis-7.4.1.rdb"} {
		t.Run(name, func(t *testing.T) {
			check(t, contentsOf(t, startIn(t, dataFiles{"dump.rdb": fixtures[name]}.write(t), "")).Compare(want))
		})
	}
	t.Run("v12-field-ttl.rdb", func(t *testing.T) {
		got := contentsOf(t, startIn(t, dataFiles{"dump.rdb": fixtures["v12-field-ttl.rdb"]}.write(t), ""))
		if h := got[`"h" in database 3`]; !strings.HasSuffix(h, `"a" until 4102444800000`) {
			t.Errorf("got %v", got)
		}
	})
	t.Run("miniredis/appendonlydir", func(t *testing.T) {
		files := readDataFiles(t, "testdata/dumps/miniredis")
		delete(files, "dump.rdb")
		check(t, contentsOf(t, startIn(t, files.write(t), "--appendonly yes")).Compare(want))
	})
}
