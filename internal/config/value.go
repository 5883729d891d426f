package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"miniredis/internal/base/num"
)

const maxBindAddresses = 16

// value connects a field of Config to its text. The errors of set are Redis's where it has one.
// set replaces a slice rather than writing into it, so that a copy of Config can undo it.
type value struct {
	placeholder string   // stands for the value in the help
	options     []string // the words of a choice
	get         func(c *Config) string
	set         func(c *Config, text string) error
	// normalize checks a text and returns it as get would, without storing it.
	normalize func(text string) (string, error)

	// add takes the place of set for a repeated directive.
	add func(c *Config, line Line) error
	// lines, if set, gives the arguments of each line that CONFIG REWRITE writes.
	lines func(c *Config) [][]string
}

func newValue[T any](placeholder string, field func(*Config) *T, parse func(string) (T, error), format func(T) string) value {
	return value{
		placeholder: placeholder,
		get:         func(c *Config) string { return format(*field(c)) },
		set: func(c *Config, text string) error {
			parsed, err := parse(text)
			if err == nil {
				*field(c) = parsed
			}
			return err
		},
		normalize: func(text string) (string, error) {
			parsed, err := parse(text)
			return format(parsed), err
		},
	}
}

// isList reports whether the value may be given as several arguments, which its placeholder shows.
func (v value) isList() bool { return strings.ContainsAny(v.placeholder, " .") }

func verbatim(s string) string { return s }

func text(placeholder string, field func(*Config) *string) value {
	return newValue(placeholder, field, func(s string) (string, error) { return s, nil }, verbatim)
}

func checkRange(n, least, most int64) error {
	if n < least || n > most {
		return fmt.Errorf("argument must be between %d and %d inclusive", least, most)
	}
	return nil
}

func integer(least, most int64, field func(*Config) *int) value {
	return newValue("N", field, func(s string) (int, error) {
		n, ok := num.ParseInt([]byte(s))
		if !ok {
			return 0, errors.New("argument couldn't be parsed into an integer")
		}
		return int(n), checkRange(n, least, most)
	}, strconv.Itoa)
}

var unitBytes = map[string]int64{"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30}

func parseSize(s string) (int64, bool) {
	unit := strings.TrimLeft(s, "0123456789")
	n, err := strconv.ParseInt(s[:len(s)-len(unit)], 10, 64)
	scale, known := unitBytes[lowerASCII(unit)]
	return n * scale, err == nil && known && n <= math.MaxInt64/scale
}

func size(least, most int64, field func(*Config) *int64) value {
	return newValue("SIZE", field, func(s string) (int64, error) {
		n, ok := parseSize(s)
		if !ok {
			return 0, errors.New("argument must be a memory value")
		}
		return n, checkRange(n, least, most)
	}, func(n int64) string { return strconv.FormatInt(n, 10) })
}

func boolean(field func(*Config) *bool) value {
	v := newValue("yes|no", field, func(s string) (bool, error) {
		s = lowerASCII(s)
		if s != "yes" && s != "no" {
			return false, errors.New("argument must be 'yes' or 'no'")
		}
		return s == "yes", nil
	}, func(on bool) string {
		if on {
			return "yes"
		}
		return "no"
	})
	v.options = []string{"yes", "no"}
	return v
}

// option is a word that a choice accepts, and what its field then holds.
type option[T comparable] struct {
	word    string
	meaning T
}

func words(list ...string) []option[string] {
	options := make([]option[string], len(list))
	for i, word := range list {
		options[i] = option[string]{word, word}
	}
	return options
}

func choice[T comparable](options []option[T], field func(*Config) *T) value {
	known := make([]string, len(options))
	for i, o := range options {
		known[i] = o.word
	}
	v := newValue("WORD", field, func(s string) (none T, _ error) {
		for _, o := range options {
			if lowerASCII(o.word) == lowerASCII(s) {
				return o.meaning, nil
			}
		}
		return none, errors.New("argument(s) must be one of the following: " + strings.Join(known, ", "))
	}, func(meaning T) string {
		for _, o := range options {
			if o.meaning == meaning {
				return o.word
			}
		}
		return fmt.Sprint(meaning)
	})
	v.options = known
	return v
}

func permissions(field func(*Config) *os.FileMode) value {
	return newValue("MODE", field, func(s string) (os.FileMode, error) {
		n, err := strconv.ParseUint(s, 8, 32)
		if err != nil || n > uint64(os.ModePerm) {
			return 0, errors.New("argument must be an octal number between 0 and 777 inclusive")
		}
		return os.FileMode(n), nil
	}, func(mode os.FileMode) string { return strconv.FormatUint(uint64(mode), 8) })
}

func directory(field func(*Config) *string) value {
	return newValue("PATH", field, func(path string) (string, error) {
		info, err := os.Stat(path)
		if err != nil {
			return "", fmt.Errorf("%q: %w", path, errors.Unwrap(err))
		}
		if !info.IsDir() {
			return "", fmt.Errorf("%q: %w", path, syscall.ENOTDIR)
		}
		return filepath.Abs(path)
	}, verbatim)
}

func addresses(field func(*Config) *[]string) value {
	return newValue("ADDRESS...", field, func(s string) ([]string, error) {
		list := strings.Fields(s)
		if len(list) > maxBindAddresses {
			return nil, fmt.Errorf("at most %d addresses are allowed", maxBindAddresses)
		}
		return list, nil
	}, func(list []string) string { return strings.Join(list, " ") })
}
