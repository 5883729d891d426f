package conffile

import (
	"slices"
	"strings"
	"testing"
)

func TestEncodingsReadAlike(t *testing.T) {
	want := []string{"a é", "", "b"}
	for name, raw := range map[string]string{
		"clean":            "a é\n\nb\n",
		"no last line end": "a é\n\nb",
		"marks":            "\ufeffa é\n\n\ufeffb\n",
		"CRLF":             "a é\r\n\r\nb\r\n\x1a",
		"CR":               "a é\r\rb\r",
		"UTF-16LE":         "\xff\xfea\x00 \x00\xe9\x00\r\x00\n\x00\n\x00b\x00",
		"UTF-16BE":         "\xfe\xff\x00a\x00 \x00\xe9\x00\n\x00\n\x00b",
		"unmarked UTF-16":  "a\x00 \x00\xe9\x00\n\x00\n\x00b\x00",
	} {
		if got, err := ReadLines(strings.NewReader(raw)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestUnreadableFiles(t *testing.T) {
	for raw, want := range map[string]string{
		"\xff\xfea\x00b":                    "cut short",
		"\xff\xfe\x00\xd8a\x00":             "cut short",
		"REDIS0010\x00":                     "zero byte",
		strings.Repeat("#", MaxFileBytes+1): "larger than 16 MiB",
	} {
		if _, err := ReadLines(strings.NewReader(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", raw, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	for line, want := range map[string][]string{
		"  # it's a comment":     nil,
		" \t":                    nil,
		"\ta \t b#c ":            {"a", "b#c"},
		`* "x\x41\n" 'y\'\n' ""`: {"*", "xA\n", `y'\n`, ""},
	} {
		if got, err := Split(line); err != nil || !slices.Equal(got, want) {
			t.Errorf("Split(%q) = %q, %v", line, got, err)
		}
	}
	for _, line := range []string{`a "b`, `a 'b`, `a "b"c`} {
		if got, err := Split(line); err == nil {
			t.Errorf("Split(%q) = %q", line, got)
		}
	}
}

func FuzzJoin(f *testing.F) {
	f.Add("", "a b\n\x00\xff\"'\\")
	f.Add("#", "é")
	f.Fuzz(func(t *testing.T, a, b string) {
		want := []string{"name", a, b}
		lines, err := ReadLines(strings.NewReader(Join(want...)))
		if err != nil || len(lines) != 1 {
			t.Fatalf("got %q, %v", lines, err)
		}
		if got, err := Split(lines[0]); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	})
}
