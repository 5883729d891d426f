// Package synopsis turns a command's one-line synopsis into the tree of arguments that COMMAND DOCS replies.
//
// A word without lower-case letters is a keyword, and any other stands for a
// value. [a] is optional, <a> and (a) only group, a | b is a choice, and
// "a b [a b ...]" repeats.
package synopsis

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Kind is the sort of an argument, under the name that COMMAND DOCS gives it.
type Kind string

// The kinds.
const (
	Value   Kind = "string"
	Keyword Kind = "pure-token"
	OneOf   Kind = "oneof"
	Block   Kind = "block"
)

// Arg is a node of the tree.
type Arg struct {
	Name string
	Kind Kind
	// Token is the keyword that precedes the argument, or that is all of it.
	Token              string
	Optional, Multiple bool
	// MultipleToken means that Token is repeated along with the argument.
	MultipleToken bool
	Args          []Arg // of a OneOf or a Block
}

const ellipsis = "..."

var (
	closers     = map[string]string{"[": "]", "<": ">", "(": ")"}
	punctuation = strings.NewReplacer("[", " [ ", "]", " ] ", "<", " < ", ">", " > ", "(", " ( ", ")", " ) ",
		"|", " | ", ellipsis, " ... ")
)

// Parse returns the arguments of a synopsis.
func Parse(synopsis string) ([]Arg, error) {
	p := parser{words: strings.Fields(punctuation.Replace(synopsis))}
	if len(p.words) == 0 {
		return nil, nil
	}
	args, repeats, err := p.group("")
	if err != nil {
		return nil, fmt.Errorf("synopsis %q: %w", synopsis, err)
	}
	if repeats {
		return []Arg{repeated(args)}, nil
	}
	return bindKeywords(args), nil
}

type parser struct{ words []string }

// next takes a word, which is "" at the end.
func (p *parser) next() (word string) {
	if len(p.words) > 0 {
		word, p.words = p.words[0], p.words[1:]
	}
	return word
}

// group parses up to a closer, and reports whether an ellipsis came just before it.
// Keywords are not yet bound, so that a repetition can be compared with what precedes it.
func (p *parser) group(closer string) (args []Arg, repeats bool, err error) {
	var choices []Arg
	for {
		switch word := p.next(); {
		case word == closer && len(args) > 0:
			if choices != nil {
				args = []Arg{aggregate(OneOf, append(choices, single(args)))}
			}
			return args, repeats, nil
		case word == "":
			return nil, false, errors.New("it ends too early")
		case repeats:
			return nil, false, fmt.Errorf("%q follows an ellipsis", word)
		case word == "|" && len(args) > 0:
			choices, args = append(choices, single(args)), nil
		case word == ellipsis:
			repeats = true
		case closers[word] != "":
			if args, err = p.appendGroup(args, word); err != nil {
				return nil, false, err
			}
		case strings.Contains("])>|", word):
			return nil, false, fmt.Errorf("unexpected %q", word)
		case word == strings.ToUpper(word):
			args = append(args, Arg{Name: strings.ToLower(word), Kind: Keyword, Token: word})
		default:
			args = append(args, Arg{Name: word, Kind: Value})
		}
	}
}

func (p *parser) appendGroup(args []Arg, opener string) ([]Arg, error) {
	inner, repeats, err := p.group(closers[opener])
	if err != nil {
		return nil, err
	}
	arg := single(inner)
	if repeats {
		arg = repeated(inner)
		if first := len(args) - len(inner); first >= 0 && slices.EqualFunc(args[first:], inner, alike) {
			return append(args[:first], arg), nil
		}
	}
	arg.Optional = arg.Optional || opener == "["
	return append(args, arg), nil
}

func alike(a, b Arg) bool { return a.Name == b.Name && a.Kind == b.Kind && a.Token == b.Token }

func repeated(args []Arg) Arg {
	arg := single(args)
	if arg.Multiple {
		arg = aggregate(Block, []Arg{arg})
	}
	arg.Multiple, arg.MultipleToken = true, arg.Token != "" && arg.Kind != Keyword
	return arg
}

// single makes one argument of a sequence.
func single(args []Arg) Arg {
	args = bindKeywords(args)
	if len(args) == 1 {
		return args[0]
	}
	return aggregate(Block, args)
}

func aggregate(kind Kind, args []Arg) Arg {
	names := make([]string, len(args))
	for i, arg := range args {
		names[i] = arg.Name
	}
	return Arg{Name: strings.Join(names, "-"), Kind: kind, Args: args}
}

// bindKeywords makes a plain keyword the token of the required argument after it.
func bindKeywords(args []Arg) []Arg {
	var bound []Arg
	for _, arg := range args {
		if n := len(bound); n > 0 && arg.Token == "" && !arg.Optional {
			if last := bound[n-1]; last.Kind == Keyword && !last.Optional && !last.Multiple {
				arg.Token, bound = last.Token, bound[:n-1]
			}
		}
		bound = append(bound, arg)
	}
	return bound
}
