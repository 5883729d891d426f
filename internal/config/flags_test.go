package config

import (
	"slices"
	"strings"
	"testing"
)

func TestFlagAndValueInOneArgument(t *testing.T) {
	for args, want := range map[string]string{
		`--requirepass "pw"`:           "requirepass=pw",
		`--requirepass 'p w'`:          "requirepass=p w",
		`--requirepass "a\x41"`:        "requirepass=aA",
		`--requirepass ""`:             "requirepass=",
		`--requirepass #pw`:            "requirepass=#pw",
		"--requirepass\tpw \r\n":       "requirepass=pw",
		`--requirepass |pw`:            "requirepass=pw",
		`--requirepass|"pw"`:           `requirepass="pw"`,
		`--save ""`:                    "save=",
		`--save ''`:                    "save=",
		`--save|""`:                    "save=",
		`--save |--timeout 1`:          "save=",
		`--save|--timeout 1`:           "save=",
		`--save 60|1`:                  "save=60 1",
		`--save "60 1"|--save 30 2`:    "save=60 1 30 2",
		`--bind|"127.0.0.1" '::1'`:     "bind=127.0.0.1 ::1",
		`--appendonly "yes"`:           "appendonly=yes",
		`--maxmemory  1mb `:            "maxmemory=1048576",
		"--maxmemory 1mb\ntimeout 5\n": "timeout=5",
		`--notify-keyspace-events ""`:  "notify-keyspace-events=",
		// Redis refuses these.
		`--requirepass p w`:          "requirepass=p w",
		`--requirepass p"w`:          `requirepass=p"w`,
		`--requirepass="pw"`:         `requirepass="pw"`,
		`--requirepass |--timeout 1`: "requirepass=",
	} {
		c := Default()
		name, _, _ := strings.Cut(want, "=")
		if err := c.ParseArgs(strings.Split(args, "|")); err != nil || get(c, name) != want {
			t.Errorf("%q gave %q, %v; want %q", args, get(c, name), err, want)
		}
	}
}

func TestRepeatedDirectiveInOneArgument(t *testing.T) {
	c := Default()
	if err := c.ParseArgs([]string{`--rename-command FLUSHALL ""`}); err != nil {
		t.Fatal(err)
	}
	if got := c.Process.Renames.Lines[0].Args; !slices.Equal(got, []string{"FLUSHALL", ""}) {
		t.Errorf("got %q", got)
	}
}

func TestWithoutSecrets(t *testing.T) {
	for args, want := range map[string]string{
		"a.conf|--port|1|--RequirePass|x|--dir|d": "a.conf|--port|1|--RequirePass|--dir|d",
		`--requirepass "x"|--masterauth=x`:        "--requirepass|--masterauth",
		"--requirepass|--x|--port 1":              "--requirepass|--port 1",
		"--user|u|on|>x|--rename-command|KEYS|x":  "--user|--rename-command",
		"--port 1\nrequirepass x":                 "--port",
		"a.conf|-":                                "a.conf|-",
	} {
		if got := strings.Join(WithoutSecrets(strings.Split(args, "|")), "|"); got != want {
			t.Errorf("%q gave %q, want %q", args, got, want)
		}
	}
}
