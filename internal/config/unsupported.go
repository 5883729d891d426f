package config

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// support says what the server does about a setting.
type support int

const (
	honoured support = iota
	// ignored is for what only tunes Redis's internals: the value is checked and kept, and changes nothing.
	ignored
	// refused is for what would weaken security or durability if it were ignored: only the default passes.
	refused
)

// The kinds of value of unsupported settings. They have no field, so only normalize may be called.
var (
	yesNo    = boolean(nil)
	number   = integer(math.MinInt64, math.MaxInt64, nil)
	amount   = size(0, math.MaxInt64, nil)
	anyText  = text("TEXT", nil)
	secret   = text(passwordPlaceholder, nil)
	anyWords = value{placeholder: "WORD...", normalize: func(text string) (string, error) { return lowerASCII(text), nil }}
)

func oneOf(list ...string) value { return choice(words(list...), nil) }

// ignore declares an ignored setting. names holds its name and then its aliases.
func ignore(names string, kind value, initial string) setting {
	all := strings.Fields(names)
	name := all[0]
	return setting{name: name, aliases: all[1:], initial: initial, access: atRunTime, support: ignored, value: value{
		placeholder: kind.placeholder,
		options:     kind.options,
		get: func(c *Config) string {
			if text, changed := c.Process.ignoredValues[name]; changed {
				return text
			}
			return initial
		},
		set: func(c *Config, text string) error {
			text, err := kind.normalize(text)
			if _, changed := c.Process.ignoredValues[name]; err == nil && (changed || text != initial) {
				values := map[string]string{}
				maps.Copy(values, c.Process.ignoredValues)
				values[name], c.Process.ignoredValues = text, values
			}
			return err
		},
	}}
}

// refuse declares a refused setting.
func refuse(names string, kind value, initial, reason string) setting {
	s := ignore(names, kind, initial)
	s.support, s.help = refused, reason
	s.value.set = func(_ *Config, text string) error {
		text, err := kind.normalize(text)
		switch {
		case err != nil || text == initial:
			return err
		case initial == "":
			return fmt.Errorf("%s, so it cannot be set", reason)
		}
		return fmt.Errorf("%s, so only '%s' is accepted", reason, initial)
	}
	return s
}

// fixed closes a setting to CONFIG SET.
func (s setting) fixed() setting {
	s.access = atStart
	return s
}

// noteUse remembers an ignored setting for the log.
func (c *Config) noteUse(s *setting) {
	if s.support == ignored {
		c.noteInert(s.name)
	}
}

func (c *Config) noteInert(name string) {
	if !slices.Contains(c.Process.Inert, name) {
		c.Process.Inert = append(slices.Clip(c.Process.Inert), name)
	}
}
