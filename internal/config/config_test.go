package config

import (
	"bytes"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// split cuts a line into arguments at each |.
func split(line string) [][]byte { return bytes.Split([]byte(line), []byte("|")) }

func get(c *Config, patterns string) string {
	var out []string
	for _, pair := range c.Get(split(patterns)) {
		out = append(out, pair[0]+"="+pair[1])
	}
	return strings.Join(out, "|")
}

func TestEveryRowIsComplete(t *testing.T) {
	var help strings.Builder
	Usage(&help)
	for i := range settings {
		s, c := &settings[i], Default()
		for _, text := range []string{s.initial, s.value.get(c)} {
			if err := s.value.set(c, text); err != nil || !reflect.DeepEqual(c, Default()) {
				t.Errorf("%s: %q is not its default: %v", s.name, text, err)
			}
		}
		for _, name := range s.names() {
			if lookup(name) != s || s.support == honoured && (s.help == "" || !strings.Contains(help.String(), "--"+name)) {
				t.Errorf("%s is ambiguous or undocumented", name)
			}
		}
	}
}

func TestGet(t *testing.T) {
	for patterns, want := range map[string]string{
		"port|bind|protected-mode": "port=6379|bind=* -::*|protected-mode=yes",
		"save|appendonly":          "save=3600 1 300 100 60 10000|appendonly=no",
		"MaxClients|maxclients":    "MaxClients=10000",
		"MAXMEM*RY|*policy":        "maxmemory=0|maxmemory-policy=noeviction",
		"proto-*|l?glevel":         "proto-max-bulk-len=536870912|loglevel=notice",
		"client-o*":                "client-output-buffer-limit=normal 1073741824 0 0 slave 268435456 67108864 60 pubsub 33554432 8388608 60",
		"nothing||x*":              "",
	} {
		if got := get(Default(), patterns); got != want {
			t.Errorf("Get(%s) = %q, want %q", patterns, got, want)
		}
	}
}

func TestSet(t *testing.T) {
	want := Default()
	want.TimeoutSec, want.RequirePass, want.LogLevel, want.ProtoMaxBulkLen = 9, "two words", slog.LevelWarn, 2e6
	want.Save, want.OutputLimits.Replica = "", OutputLimit{1 << 20, 1000, 3}
	c, calls := Default(), 0
	pairs := split("TIMEOUT|9|requirepass|two words|loglevel|Warning|proto-max-bulk-len|2M|maxmemory|0gb|save||" +
		"client-output-buffer-limit|SLAVE 1mb 1k 3")
	err := c.Set(pairs, func() error {
		calls++
		if !reflect.DeepEqual(c, want) {
			t.Errorf("apply saw %+v, want %+v", c, want)
		}
		return nil
	})
	if err != nil || calls != 1 || !reflect.DeepEqual(c, want) {
		t.Errorf("got %+v, %v after %d calls", c, err, calls)
	}
}

func failed(name, reason string) string {
	return "ERR CONFIG SET failed (possibly related to argument '" + name + "') - " + reason
}

func TestRefusedSetChangesNothing(t *testing.T) {
	const output = "client-output-buffer-limit"
	for pairs, want := range map[string]string{
		"timeout":                        "ERR syntax error",
		"timeout|x|nope|1":               "ERR Unknown option or number of arguments for CONFIG SET - 'nope'",
		"timeout|1|TIMEOUT|2":            failed("TIMEOUT", "duplicate parameter"),
		"Port|1":                         failed("Port", "can't set immutable config"),
		"dir|/":                          failed("dir", "can't set protected config"),
		"TIMEOUT|1kb":                    failed("timeout", "argument couldn't be parsed into an integer"),
		"timeout|-1":                     failed("timeout", "argument must be between 0 and 2147483647 inclusive"),
		"protected-mode|1":               failed("protected-mode", "argument must be 'yes' or 'no'"),
		"loglevel|loud":                  failed("loglevel", "argument(s) must be one of the following: debug, verbose, notice, warning, nothing"),
		"proto-max-bulk-len|2gb":         failed("proto-max-bulk-len", "argument must be between 1048576 and 2147483647 inclusive"),
		"maxmemory|1.5gb":                failed("maxmemory", "argument must be a memory value"),
		"maxmemory|17179869184gb":        failed("maxmemory", "argument must be a memory value"),
		"save|60":                        failed("save", "Invalid save parameters"),
		output + "|normal 1 2":           failed(output, "Wrong number of arguments in buffer limit configuration."),
		output + "|normal 1 2 3 x 1 2 3": failed(output, "Invalid client class specified in buffer limit configuration."),
		output + "|normal 1 2 -3":        failed(output, "Error in hard, soft or soft_seconds setting in buffer limit configuration."),
	} {
		c := Default()
		err := c.Set(split("maxclients|5|"+pairs), func() error { return errors.New("apply was called") })
		if err == nil || err.Error() != want || !reflect.DeepEqual(c, Default()) {
			t.Errorf("Set(%s) = %v, leaving %+v; want %s", pairs, err, c, want)
		}
	}
}

func TestFailedApplyRollsBack(t *testing.T) {
	for cause, want := range map[error]string{
		errors.New("no room"):              failed("timeout", "no room"),
		&SetError{"maxclients", "no room"}: failed("maxclients", "no room"),
	} {
		c := Default()
		err := c.Set(split("timeout|1|maxclients|5"), func() error { return cause })
		if err == nil || err.Error() != want || !reflect.DeepEqual(c, Default()) {
			t.Errorf("got %v, leaving %+v; want %s", err, c, want)
		}
	}
}

func TestAliases(t *testing.T) {
	original := settings
	t.Cleanup(func() { settings = original })
	settings = slices.Clone(settings)
	lookup("timeout").aliases = []string{"idle-timeout"}

	c := Default()
	if err := c.Set(split("IDLE-timeout|4"), nil); err != nil {
		t.Fatal(err)
	}
	if got := get(c, "timeou?|idle-*"); got != "timeout=4|idle-timeout=4" {
		t.Errorf("got %q", got)
	}
}

func TestParseArgs(t *testing.T) {
	base := t.TempDir()
	t.Chdir(base)
	if err := os.Mkdir("data", 0o700); err != nil {
		t.Fatal(err)
	}
	c, want := Default(), Default()
	want.Port, want.Bind, want.UnixSocketPerm = 7000, []string{"127.0.0.1", "-::1"}, 0o770
	want.RequirePass, want.ProtectedMode, want.ClientQueryBufferLimit = "--dashes", false, 2<<30
	want.Dir, want.TimeoutSec, want.Databases = filepath.Join(base, "data"), 5, 2
	want.Save, want.OutputLimits.PubSub = "", OutputLimit{1, 2, 3}
	err := c.ParseArgs(strings.Split("--port|1|--PORT|7000|--bind|127.0.0.1|-::1|--unixsocketperm|770|--save||"+
		"--requirepass|--dashes|--protected-mode|NO|--client-query-buffer-limit|2GB|--dir|data|--timeout=5|--databases 2|"+
		"--client-output-buffer-limit|pubsub|1|2|3", "|"))
	c.Process.subjects = nil
	if err != nil || !reflect.DeepEqual(c, want) {
		t.Errorf("got %+v, %v; want %+v", c, err, want)
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"gone.conf":                            "no such file or directory",
		"--timeout|3|--prot|1":                 `unknown flag "--prot"; did you mean --port?`,
		"--requirepas|hunter2":                 "did you mean --requirepass?",
		"--require-pass=hunter2":               "did you mean --requirepass",
		"--requirepasshunter2":                 "did you mean --requirepass, followed by a space?",
		"--requirepass|hunter2|hunter2":        "--requirepass takes one value, but got 2",
		"--requirepass|--port|1":               "--requirepass needs a value",
		"--no\vsuch\vthing|yes":                "--help lists the settings",
		"--port":                               "--port needs a value: --port N",
		"--port|65536":                         "--port: argument must be between 0 and 65535",
		"--databases|1025":                     "between 1 and 1024",
		"--unixsocketperm|778":                 "octal",
		"--dir|no\nsuch":                       "no such file or directory",
		"--dir|config.go":                      "not a directory",
		"--save|60|soon":                       "Invalid save parameters",
		"--bind|" + strings.Repeat("::1 ", 17): "at most 16 addresses",
	} {
		c := Default()
		err := c.ParseArgs(strings.Split(args, "|"))
		if err == nil || !strings.Contains(err.Error(), want) || !reflect.DeepEqual(c, Default()) {
			t.Errorf("ParseArgs(%q) = %v, leaving %+v; want %s", args, err, c, want)
		} else if strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), "\n") {
			t.Errorf("ParseArgs(%q) gave a password or a second line: %v", args, err)
		}
	}
}
