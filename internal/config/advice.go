package config

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"miniredis/internal/base/conffile"
)

// A value in another program's notation is refused with what to write, never taken: the file must stay one that Redis reads.

const curlyQuotes = "“”„‘’‚«»"

// explain adds to the refusal of a value what was written, and what was probably meant.
func (c *Config) explain(s *setting, d *Directive, refusal error) error {
	if len(d.Args) == 0 || d.hasComment(s) {
		return refusal
	}
	written := strings.Join(d.Args, " ")
	if !s.isSecret() && !strings.Contains(written, "@") { // as in a URL with a password
		if meant, found := c.meantValue(s, written); found {
			return fmt.Errorf("%w (got %.*q); did you mean %s?", refusal, maxEchoedNameRunes, written, d.spell(meant))
		}
		// A word too many may be a stray password.
		fits := len(d.Args) <= len(strings.Fields(s.value.placeholder)) || strings.HasSuffix(s.value.placeholder, "...")
		if fits && s.support != refused && s.value.placeholder != "PATH" {
			return fmt.Errorf("%w (got %.*q)%s", refusal, maxEchoedNameRunes, written, s.notation())
		}
	}
	switch {
	case d.Args[0] == "=" || d.Args[0] == ":":
		return fmt.Errorf("%w; leave out the %q", refusal, d.Args[0])
	case strings.ContainsAny(written, curlyQuotes):
		return fmt.Errorf(`%w; use straight quotes ("), not curly ones`, refusal)
	case len(d.Args) > 1 && !s.value.isList():
		return fmt.Errorf("%w; a value with spaces needs quotes", refusal)
	}
	return refusal
}

// spell writes the directive with another value.
func (d *Directive) spell(text string) string {
	if d.File == "" {
		return "--" + d.Name + " " + cmp.Or(text, `""`)
	}
	return d.Name + " " + cmp.Or(text, `""`)
}

func (s *setting) notation() string {
	switch unit, _ := s.timeUnit(); {
	case s.value.placeholder == "SIZE":
		return "; write a whole number of bytes, or of k, m, g (powers of 1000) or kb, mb, gb (powers of 1024)"
	case s.value.placeholder == "N" && unit != "":
		return "; it counts whole " + unit
	case s.value.isList():
		return "; it takes " + s.value.placeholder
	}
	return ""
}

// timeUnit is the first unit that the help names.
func (s *setting) timeUnit() (name string, unit time.Duration) {
	units := map[string]time.Duration{"microseconds": time.Microsecond, "milliseconds": time.Millisecond, "seconds": time.Second, "minutes": time.Minute}
	for word := range strings.FieldsSeq(s.help) {
		if unit := units[word]; unit != 0 {
			return word, unit
		}
	}
	return "", 0
}

// meantValue returns a value that the setting accepts, and that the written one resembles.
func (c *Config) meantValue(s *setting, written string) (string, bool) {
	if len(written) > conffile.MaxWordBytes {
		return "", false
	}
	text := strings.TrimRight(strings.TrimLeft(written, "=: \u00a0\"'"+curlyQuotes), ";, \u00a0\"'"+curlyQuotes)
	_, unit := s.timeUnit()
	var meant string
	switch kind := s.value.placeholder; {
	case s.value.options != nil:
		meant = meantWord(text, s.value.options)
	case kind == "SIZE":
		meant = meantSize(text)
	case kind == "N" && unit != 0:
		meant = meantNumber(text, durationScales(), int64(unit))
	case kind == "N":
		meant = meantNumber(text, sizeScales(), 1)
	case s.name == saveName && (text == "" || meantWord(text, []string{"no"}) != ""):
		return "", true
	case s.value.isList():
		meant = meantList(s, text)
	case !strings.Contains(text, " "):
		meant = text
	}
	trial := *c
	return meant, meant != "" && meant != written && s.value.set(&trial, meant) == nil
}

func meantList(s *setting, text string) string {
	if at := strings.LastIndex(text, ":"); at > 0 && s.name == "replicaof" && !strings.Contains(text, " ") {
		return strings.Trim(strings.TrimPrefix(text[:at], "redis://"), "[]") + " " + text[at+1:]
	}
	list := strings.Fields(strings.ReplaceAll(text, ", ", " "))
	for i, word := range list {
		var meant string
		switch limits := s.name == "client-output-buffer-limit"; {
		case limits && i%4 == 0:
			meant = conffile.Nearest(word, []string{"normal", "replica", "pubsub"})
		case limits && i%4 < 3:
			meant = meantSize(word)
		case limits, s.name == saveName && i%2 == 0:
			meant = meantNumber(word, durationScales(), int64(time.Second))
		case s.name == saveName:
			meant = meantNumber(word, sizeScales(), 1)
		case s.name == "tls-protocols":
			meant = conffile.Nearest("TLSv"+strings.TrimLeft(word, "TLSVtlsv"), tlsVersions)
		}
		list[i] = cmp.Or(meant, strings.ReplaceAll(word, ",", " "))
	}
	return strings.Join(list, " ")
}

func meantWord(text string, options []string) string {
	for _, synonyms := range []string{
		"yes true on 1 y enable enabled", "no false off 0 n disable disabled none never",
		"notice info", "warning warn error", "debug trace", "nothing off none", "logfmt text plain",
	} {
		if list := strings.Fields(synonyms); slices.Contains(list, lowerASCII(text)) && slices.Contains(options, list[0]) {
			return list[0]
		}
	}
	return conffile.Nearest(text, options)
}

// meantSize keeps a size's kind of unit, decimal or binary, and takes the largest that gives a whole number.
func meantSize(text string) string {
	units := []string{"gb", "mb", "kb", ""}
	if strings.ContainsAny(text[max(0, len(text)-1):], "kmgtKMGT") {
		units = []string{"g", "m", "k", ""}
	}
	bytes := meantNumber(text, sizeScales(), 1)
	if bytes == "0" || strings.Trim(text, "0123456789,_'. ") == "" {
		return bytes
	}
	for _, unit := range units {
		if n := meantNumber(bytes, map[string]int64{"": 1}, unitBytes[unit]); n != "" {
			return n + unit
		}
	}
	return ""
}

func sizeScales() map[string]int64 {
	scales := map[string]int64{"b": 1, "byte": 1, "bytes": 1}
	decimal, binary := int64(1), int64(1)
	for _, prefix := range []string{"kilo", "mega", "giga", "tera"} {
		decimal, binary = decimal*1000, binary*1024
		scales[prefix[:1]] = decimal
		for _, unit := range []string{prefix[:1] + "b", prefix[:1] + "i", prefix[:1] + "ib", prefix + "byte", prefix + "bytes"} {
			scales[unit] = binary
		}
	}
	return scales
}

func durationScales() map[string]int64 {
	scales := map[string]int64{}
	for names, length := range map[string]time.Duration{
		"us µs microsecond microseconds": time.Microsecond, "ms millisecond milliseconds": time.Millisecond,
		"s sec secs second seconds": time.Second, "m min mins minute minutes": time.Minute,
		"h hr hour hours": time.Hour, "d day days": 24 * time.Hour,
	} {
		for name := range strings.FieldsSeq(names) {
			scales[name] = int64(length)
		}
	}
	return scales
}

// quantity matches digits, in groups of three or not, then a fraction and a unit.
var quantity = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\+?([1-9]\d{0,2}(?:[,_' ]\d{3})+|\d+)(?:[.,](\d+))?[ \x{a0}]*(\pL*)$`)
})

// meantNumber returns a quantity as a whole number of unit, or "". A quantity without a unit is in that one.
func meantNumber(text string, scales map[string]int64, unit int64) string {
	parts := quantity().FindStringSubmatch(lowerASCII(text))
	if parts == nil || len(parts[2]) == 3 && parts[3] == "" { // 1.000 is one in some countries, and a thousand in others
		return ""
	}
	scale, known := scales[parts[3]]
	if !known && parts[3] != "" {
		return ""
	}
	n, _ := new(big.Rat).SetString(strings.NewReplacer(",", "", "_", "", "'", "", " ", "").Replace(parts[1]) + "." + parts[2] + "0")
	if n.Mul(n, big.NewRat(cmp.Or(scale, unit), unit)); !n.IsInt() {
		return ""
	}
	return n.RatString()
}

// noteCurlyQuotes warns of a value that is valid, and so is taken as Redis takes it, but hardly as it was meant.
func (c *Config) noteCurlyQuotes(d *Directive) {
	quoted := func(arg string) bool { return strings.Trim(arg, curlyQuotes) != arg }
	if slices.ContainsFunc(d.Args, quoted) && len(c.Process.Doubts) < MaxFaults {
		doubt := d.subject() + `: curly quotes count as part of the value; to quote it, use straight ones (")`
		c.Process.Doubts = append(slices.Clip(c.Process.Doubts), doubt)
	}
}
