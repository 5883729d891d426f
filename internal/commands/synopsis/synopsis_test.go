package synopsis

import (
	"strings"
	"testing"
)

// sketch writes a tree as TOKEN=name, {block} and (one of), with ? for optional,
// + for multiple and ++ where the token repeats too.
func sketch(args []Arg) string {
	var texts []string
	for _, arg := range args {
		text := map[Kind]string{Value: arg.Name, Block: "{" + sketch(arg.Args) + "}", OneOf: "(" + sketch(arg.Args) + ")"}[arg.Kind]
		if arg.Token != "" {
			text = strings.TrimSuffix(arg.Token+"="+text, "=")
		}
		if arg.Multiple {
			text += "+"
		}
		if arg.MultipleToken {
			text += "+"
		}
		if arg.Optional {
			text += "?"
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, " ")
}

func TestParse(t *testing.T) {
	for synopsis, want := range map[string]string{
		"":                                      "",
		"key value [NX | XX] [GET]":             "key value (NX XX)? GET?",
		"[EX seconds|KEEPTTL]":                  "(EX=seconds KEEPTTL)?",
		"key [key ...] timeout":                 "key+ timeout",
		"[section [section ...]]":               "section+?",
		"key [member ...]":                      "key member+?",
		"key field value [field value ...]":     "key {field value}+",
		"[WEIGHTS weight [weight ...]]":         "WEIGHTS=weight+?",
		"[GET pattern [GET pattern ...]] [ASC]": "GET=pattern++? ASC?",
		"[LIMIT offset count]":                  "{LIMIT=offset count}?",
		"[AGGREGATE <SUM | MIN>]":               "AGGREGATE=(SUM MIN)?",
		"<LEFT | RIGHT> (LEFT | RIGHT)":         "(LEFT RIGHT) (LEFT RIGHT)",
		"[start [end [BYTE | BIT]]]":            "{start {end (BYTE BIT)?}?}?",
		"ON | OFF":                              "(ON OFF)",
	} {
		args, err := Parse(synopsis)
		if got := sketch(args); err != nil || got != want {
			t.Errorf("%q: got %q, %v; want %q", synopsis, got, err, want)
		}
	}
}

func TestMalformed(t *testing.T) {
	for _, synopsis := range []string{"[a", "a]", "[a>", "[]", "| a", "a |", "[...]", "a ... b"} {
		if args, err := Parse(synopsis); err == nil {
			t.Errorf("%q parsed as %q", synopsis, sketch(args))
		}
	}
}
