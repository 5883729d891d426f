package config

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// inFiles makes a working directory of files, given as names and contents in turn.
func inFiles(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	for file := range slices.Chunk(files, 2) {
		must(t, os.MkdirAll(filepath.Dir(file[0]), 0o700))
		must(t, os.WriteFile(file[0], []byte(file[1]), 0o640))
	}
	return dir
}

func load(t *testing.T, args ...string) *Config {
	t.Helper()
	c := Default()
	must(t, c.ParseArgs(args))
	return c
}

func expectGet(t *testing.T, c *Config, patterns, want string) {
	t.Helper()
	if got := get(c, patterns); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestLaterDirectivesWin(t *testing.T) {
	inFiles(t,
		"main.conf", "port 1\ntimeout 1\nmaxclients 1\ninclude conf.d/*.conf\ndatabases 2\ndir data\ninclude last.conf\n",
		"conf.d/a.conf", "timeout 2\nmaxclients 2\ndatabases 9\n", "conf.d/b.conf", "maxclients 3\n", "conf.d/.swap.conf", "junk\n",
		"data/last.conf", "requirepass \"two\\x20words\"\n")
	source := Read([]string{"main.conf", "--port", "4", "-"}, strings.NewReader("port 3\ntcp-backlog 5\n"))
	c := Default()
	must(t, c.Apply(source))
	expectGet(t, c, "port|timeout|maxclients|databases|tcp-backlog|requirepass",
		"port=4|timeout=2|maxclients=3|databases=2|tcp-backlog=5|requirepass=two words")
}

func TestFilesReadAlikeHoweverSaved(t *testing.T) {
	const clean = "# é\nport 7000\nproto-max-bulk-len 2mb\nrequirepass 'é x'\nprotected-mode no\n"
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + clean)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	for _, text := range []string{
		clean, "\ufeff" + clean, string(wide), strings.ReplaceAll(clean, "\n", "\r\n"),
		"\tPORT\t7000 \n\nProto-Max-Bulk-Len  2MB\nREQUIREPASS\t'é x'\nprotected-mode NO",
	} {
		inFiles(t, "a.conf", text)
		expectGet(t, load(t, "a.conf"), "port|proto-max-bulk-len|requirepass|protected-mode",
			"port=7000|proto-max-bulk-len=2097152|requirepass=é x|protected-mode=no")
	}
}

func TestFaultNamesFileAndLine(t *testing.T) {
	for line, want := range map[string]string{
		"maxclient 5":                 `a.conf:2: unknown directive "maxclient"; did you mean maxclients?`,
		"inclde x":                    "did you mean include?",
		"hunter2":                     "a.conf:2: unknown directive; miniredis --help",
		"requirepasshunter2":          "did you mean requirepass, followed by a space?",
		"requirepass=hunter2":         "requirepass must be followed by a plain space",
		"requirepass 'hunter2":        "a.conf:2: unbalanced quotes",
		"requirepass hunter2 hunter2": "a.conf:2: requirepass takes one value, but got 2",
		"port 1 # why":                "a comment needs a line of its own",
		"port":                        "a.conf:2: port needs a value",
		"hz fast":                     "a.conf:2: hz: argument couldn't be parsed into an integer",
		"rdb-del-sync-files yes":      "this is not implemented, so only 'no' is accepted",
		"loadmodule /x.so":            "modules are not implemented, so it cannot be set",
		"ts-port 6380":                "did you mean tls-port?",
		"rdma-port 6380":              "RDMA is not implemented",
		"lua-enable-insecure-api yes": "only 'no' is accepted",
		"primaryauthhunter2":          "did you mean primaryauth, followed by a space?",
		"tls-key-file-pass hunter2":   "encrypted keys are not implemented",
		"include a.conf":              "the file includes itself",
		"include gone.conf":           "gone.conf: no such file or directory",
		"include b.conf":              "b.conf:1: timeout: argument must be between",
		"rename-command keys":         "needs a command and its new name",
	} {
		inFiles(t, "a.conf", "maxclients 7\n"+line+"\n", "b.conf", "timeout -1")
		c := Default()
		err := c.ParseArgs([]string{"a.conf"})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") || !reflect.DeepEqual(c, Default()) {
			t.Errorf("%s: got %v, want %s, no password and no change", line, err, want)
		}
	}
}

func TestInertDirectivesAreKeptAndNamedOnce(t *testing.T) {
	c := load(t, "--hz", "20", "--activedefrag", "YES", "--hz", "30", "--cluster-enabled", "no")
	expectGet(t, c, "hz|activedefrag|dynamic-hz", "hz=30|activedefrag=yes|dynamic-hz=yes")
	if !slices.Equal(c.Process.Inert, []string{"hz", "activedefrag"}) {
		t.Errorf("named %q", c.Process.Inert)
	}
}

func TestBundledModulesAreSkipped(t *testing.T) {
	const text = "loadmodule /lib/rejson.so\nloadmodule redisearch.so WORKERS 2\nsearch-timeout 5\nSEARCH-workers 1\nts-num-threads 3\n"
	inFiles(t, "a.conf", text)
	c := load(t, "a.conf", "--loadmodule", "redisbloom.so", "--bf-error-rate", "0.1")
	want := "loadmodule:rejson.so loadmodule:redisearch.so search-* ts-* loadmodule:redisbloom.so bf-*"
	if got := strings.Join(c.Process.Inert, " "); got != want {
		t.Errorf("named %s", got)
	}
	must(t, c.Rewrite())
	if got, err := os.ReadFile("a.conf"); err != nil || !strings.HasPrefix(string(got), text) {
		t.Errorf("the file is now %q (error: %v)", got, err)
	}
}

func TestValkeySpellings(t *testing.T) {
	args := []string{"--primaryuser", "u", "--primaryauth", "p", "--server-cpulist", "0-3"}
	expectGet(t, load(t, args...), "masteruser|masterauth|server_cpulist", "masteruser=u|masterauth=p|server_cpulist=0-3")
	if got := strings.Join(WithoutSecrets(args), " "); got != "--primaryuser --primaryauth --server-cpulist 0-3" {
		t.Errorf("the process list shows %s", got)
	}
}

func TestNamesAreUnique(t *testing.T) {
	for i := range settings {
		for _, name := range settings[i].names() {
			if lookup(name) != &settings[i] {
				t.Errorf("%s is declared twice", name)
			}
		}
	}
}

func TestFailedApplyIsUndone(t *testing.T) {
	c := Default()
	var applied []int
	err := c.Set(split("timeout|5"), func() error {
		applied = append(applied, c.TimeoutSec)
		return errors.New("no room")
	})
	if err == nil || !slices.Equal(applied, []int{5, 0}) {
		t.Errorf("got %v after applying %v", err, applied)
	}
}

func TestRewrite(t *testing.T) {
	dir := inFiles(t,
		"real.conf", "# Mine.\nTIMEOUT 1\n\n# Large.\nproto-max-bulk-len 2mb\ntimeout 2\nmaxclients 5\ninclude b.conf\n",
		"b.conf", "maxclients 6\n")
	must(t, os.Symlink("real.conf", "a.conf"))
	c := load(t, "a.conf", "--port", "7")
	must(t, c.Set(split("timeout|3|maxclients|8|requirepass|a \"b\"\n#|hz|11"), nil))
	want := "# Mine.\n\n# Large.\nproto-max-bulk-len 2mb\ntimeout 3\ninclude b.conf\n\n# Generated by CONFIG REWRITE\n" +
		"port 7\n" + `requirepass "a \"b\"\x0a#"` + "\nmaxclients 8\ndir " + dir + "\nhz 11\n"
	for range 2 {
		must(t, c.Rewrite())
		if got, err := os.ReadFile("real.conf"); err != nil || string(got) != want {
			t.Fatalf("got (error: %v)\n%s\nwant\n%s", err, got, want)
		}
	}
	if info, err := os.Stat("real.conf"); err != nil || info.Mode() != 0o640 {
		t.Errorf("the permissions changed: %v, %v", info, err)
	}
	expectGet(t, load(t, "a.conf"), "*", get(c, "*"))
}

func TestRewriteLeavesFaultyFileAlone(t *testing.T) {
	inFiles(t, "a.conf", "port 1\n")
	c := load(t, "a.conf", "--timeout", "1")
	must(t, os.WriteFile("a.conf", []byte("prot 2\n"), 0o600))
	err := c.Rewrite()
	if text, _ := os.ReadFile("a.conf"); err == nil || !strings.Contains(err.Error(), "a.conf:1") || string(text) != "prot 2\n" {
		t.Errorf("got %v, leaving %q", err, text)
	}
}
