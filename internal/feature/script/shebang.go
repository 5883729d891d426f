package script

import (
	"slices"
	"strings"

	"miniredis/internal/base/conffile"
	"miniredis/internal/core/command"
)

// flags are what a script or a function declares about itself.
type flags uint8

const (
	noWrites flags = 1 << iota
	allowOOM
	allowStale
	noCluster
	allowCrossSlotKeys
	// undeclared marks a script without a shebang, which is checked call by call.
	undeclared
)

var flagNames = []string{"no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys"}

// flagNamed returns 0 for an unknown name.
func flagNamed(name string) flags {
	if i := slices.Index(flagNames, name); i >= 0 {
		return 1 << i
	}
	return 0
}

// applyTo returns the flags that a command has when it runs a script with these.
func (f flags) applyTo(base command.Flags) command.Flags {
	switch {
	case f&noWrites != 0:
		return base &^ command.MayReplicate
	case f&undeclared != 0:
		return base
	case f&allowOOM != 0:
		return base | command.WritingScript
	}
	return base | command.WritingScript | command.DenyOOM
}

// cutShebang splits off the first line as words. The body keeps the line break, so that line numbers hold.
func cutShebang(source string, unfinished, malformed error) (words []string, body string, err error) {
	end := strings.IndexByte(source, '\n')
	if end < 0 {
		return nil, "", unfinished
	}
	if words, err = conffile.Split(source[1:end]); err != nil { // with its #, the line would be a comment
		return nil, "", malformed
	}
	words[0] = "#" + words[0]
	return words, source[end:], nil
}

func quoting(before, text, after string) error {
	return command.Error(before + command.Quoted([]byte(text)) + after)
}

// parseScript reads "#!lua flags=a,b", if a script starts so.
func parseScript(source string) (declared flags, body string, err error) {
	if !strings.HasPrefix(source, "#!") {
		return undeclared, source, nil
	}
	words, body, err := cutShebang(source, command.Error("ERR Invalid script shebang"), command.Error("ERR Invalid engine in script shebang"))
	if err != nil {
		return 0, "", err
	}
	if words[0] != "#!lua" {
		return 0, "", quoting("ERR Unexpected engine in script shebang: ", words[0], "")
	}
	for _, option := range words[1:] {
		names, ok := strings.CutPrefix(option, "flags=")
		if !ok {
			return 0, "", quoting("ERR Unknown lua shebang option: ", option, "")
		}
		for name := range strings.SplitSeq(names, ",") {
			if flagNamed(name) == 0 && names != "" {
				return 0, "", quoting("ERR Unexpected flag in script shebang: ", name, "")
			}
			declared |= flagNamed(name)
		}
	}
	return declared, body, nil
}

const (
	errNoMetadata  command.Error = "ERR Missing library metadata"
	errBadMetadata command.Error = "ERR Invalid library metadata"
	errNameTwice   command.Error = "ERR Invalid metadata value, name argument was given multiple times"
	errNoName      command.Error = "ERR Library name was not given"
	errBadName     command.Error = "ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long"
)

// parseLibrary reads "#!lua name=x".
func parseLibrary(source string) (name, body string, err error) {
	if !strings.HasPrefix(source, "#!") {
		return "", "", errNoMetadata
	}
	words, body, err := cutShebang(source, errBadMetadata, errBadMetadata)
	if err != nil {
		return "", "", err
	}
	named := false
	for _, option := range words[1:] {
		key, value, ok := strings.Cut(option, "=")
		if !ok || !strings.EqualFold(key, "name") {
			return "", "", quoting("ERR Invalid metadata value given: ", option, "")
		} else if named {
			return "", "", errNameTwice
		}
		name, named = value, true
	}
	switch engine := words[0][len("#!"):]; {
	case !named:
		return "", "", errNoName
	case !validName(name):
		return "", "", errBadName
	case !strings.EqualFold(engine, "lua"):
		return "", "", quoting("ERR Engine '", engine, "' not found")
	}
	return name, body, nil
}

func validName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool {
		return c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z')
	})
}
