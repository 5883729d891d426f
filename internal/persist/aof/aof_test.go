package aof

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"miniredis/proto"
)

func commands(lines ...string) string {
	var w proto.Writer
	for _, line := range lines {
		w.Command(strings.Fields(line)...)
	}
	return string(w.Bytes())
}

// replay returns the commands that a file's reader applies, and where and why it stops.
func replay(src io.Reader) (applied []string, at int64, err error) {
	r := newReader(src, 0, func(args [][]byte) error {
		applied = append(applied, string(bytes.Join(args, []byte(" "))))
		return nil
	})
	for err == nil {
		at, err = r.step()
	}
	return applied, at, err
}

func TestEveryCutKeepsWholeUnits(t *testing.T) {
	var log string
	var kept []string
	for _, unit := range []struct {
		text    string
		applied []string
	}{
		{commands("SET a 1"), []string{"SET a 1"}},
		{"#TS:1700000000\r\n", nil},
		{commands("MULTI", "DEL *", "SET b 2", "EXEC"), []string{"DEL *", "SET b 2"}},
		{commands("DEL b"), []string{"DEL b"}},
	} {
		for size := range len(unit.text) {
			want := errTorn
			if size == 0 {
				want = io.EOF
			}
			applied, at, err := replay(iotest.OneByteReader(strings.NewReader(log + unit.text[:size])))
			if !slices.Equal(applied, kept) || at != int64(len(log)) || !errors.Is(err, want) {
				t.Fatalf("%q: applied %q, then at %d: %v", log+unit.text[:size], applied, at, err)
			}
		}
		log, kept = log+unit.text, append(kept, unit.applied...)
	}
}

func TestDamageIsNoTear(t *testing.T) {
	set := commands("SET a 1")
	for damage, want := range map[string]error{
		"SET a 1\r\n":                         errNotCommand,
		"*0\r\n":                              errNotCommand,
		"\x00\x00":                            errNotCommand,
		commands("EXEC"):                      errNesting,
		strings.Replace(set, "$1", "$900", 1): errBadLength,
	} {
		if _, at, err := replay(strings.NewReader(set + damage + set)); at != int64(len(set)) || !errors.Is(err, want) {
			t.Errorf("%q: at %d: %v; want %v", damage, at, err, want)
		}
	}
}

// FuzzReader holds that trimming a torn tail leaves a clean log with the same effect.
func FuzzReader(f *testing.F) {
	f.Add(commands("SELECT 0", "MULTI", "SET a 1", "EXEC") + "#TS:1\r\n" + commands("MULTI", "DEL a"))
	f.Add(commands("SET a 1") + "*2\r\n$2147483647\r\n")
	f.Fuzz(func(t *testing.T, log string) {
		applied, at, err := replay(strings.NewReader(log))
		if at < 0 || at > int64(len(log)) {
			t.Fatalf("at %d: %v", at, err)
		}
		if errors.Is(err, errTorn) {
			again, end, err := replay(strings.NewReader(log[:at]))
			if !slices.Equal(again, applied) || end != at || !errors.Is(err, io.EOF) {
				t.Errorf("trimmed at %d: applied %q, then at %d: %v", at, again, end, err)
			}
		}
	})
}

const sampleManifest = "# comment\nfile old seq 1 type h\nfile \"a \\\"b\" seq 3 type i\ntype b seq 2 file base.rdb later field\n"

func TestManifest(t *testing.T) {
	want := manifest{{name: "base.rdb", seq: 2, base: true}, {name: `a "b`, seq: 3}}
	if got, _, err := parseManifest(sampleManifest); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for line, want := range map[string]string{
		"file x seq 4 type i":        "not of the form",
		"file x seq 0 type i\n":      "seq is not",
		"file /etc/x seq 4 type i\n": "plain name",
		"file x seq 3 type i\n":      "out of order",
		"file x seq 4 type b\n":      "second base",
		"file x seq 4 type z\n":      "type is not",
	} {
		if _, at, err := parseManifest(sampleManifest + line); at != len(sampleManifest) || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: at %d: %v; want %q", line, at, err, want)
		}
	}
}

// FuzzManifest holds that a manifest that was read can be written and read again.
func FuzzManifest(f *testing.F) {
	f.Add(sampleManifest)
	f.Add("file \"a\\\\ \\n\\xff\" seq 1 type i\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, _, err := parseManifest(text)
		if err != nil {
			return
		}
		if again, _, err := parseManifest(string(m.text())); err != nil || !slices.Equal(again, m) {
			t.Errorf("%q reads as %v, %v", m.text(), again, err)
		}
	})
}
