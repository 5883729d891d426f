package config

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode"

	"miniredis/internal/base/conffile"
)

const (
	dashes         = "-–—" // word processors turn two hyphens into one of the others
	fileComesFirst = "a configuration file is the first argument: write miniredis %s --name value"
)

// foreignNames are what redis-cli and other servers call our settings.
var foreignNames = map[string]string{
	"p": "port", "h": "bind", "host": "bind", "listen": "bind", "s": "unixsocket", "socket": "unixsocket", "d": "daemonize",
	"a": "requirepass", "pass": "requirepass", "password": "requirepass", "auth": "requirepass",
	"m": "maxmemory", "memory": "maxmemory", "datadir": "dir", "data-dir": "dir",
}

// nearest returns the name that a typo most likely stands for, or "". If a password
// may have run into the name, safe is false, and what was typed must not be repeated.
func nearest(typed string) (name string, safe bool) {
	typed = lowerASCII(typed[:min(len(typed), maxEchoedNameRunes)])
	if name := foreignNames[typed]; name != "" {
		return name, true
	}
	least, safe := min(len(typed), max(2, len(typed)/3)+1), true
	if distance := conffile.Distance(typed, includeName); distance <= 2 {
		name, least = includeName, distance
	}
	for i := range settings {
		s := &settings[i]
		holdsSecret := s.value.placeholder == passwordPlaceholder
		for _, known := range s.names() {
			distance := conffile.Distance(typed, known)
			runsOn := holdsSecret && len(typed) > len(known) && conffile.Distance(typed[:len(known)], known) <= 2
			if runsOn {
				safe, distance = false, min(distance, 3)
			}
			if distance < least {
				name, least = known, distance
			}
		}
	}
	return name, safe
}

// cutWord returns the name in a word, without the dashes before it, and what is attached after it.
func cutWord(word string) (name, attached string) {
	name = strings.TrimLeft(word, dashes)
	if end := strings.IndexFunc(name, func(r rune) bool { return strings.ContainsRune("=:,;", r) || unicode.IsSpace(r) }); end >= 0 {
		return name[:end], name[end:]
	}
	return name, ""
}

// example spells a setting with the value that was meant for it, unless that may be a password.
func example(name, attached string, values []string) string {
	s := lookup(name)
	if s == nil {
		return name + " VALUE"
	}
	text := strings.TrimSpace(strings.TrimLeft(attached+" "+strings.Join(values, " "), "=:,; \u00a0"))
	if s.isSecret() || text == "" || len(text) > maxEchoedNameRunes || printable(text) != text || strings.ContainsAny(text, " @") {
		text = s.value.placeholder
	}
	return name + " " + text
}

// isMisspeltFlag recognizes -p, -port and the like. Any other word with one dash is a value, such as -1 or -::1.
func isMisspeltFlag(arg string) bool {
	name, _ := cutWord(arg)
	return strings.TrimLeft(arg, dashes) != arg && (isName(name) || foreignNames[name] != "" || name == "c")
}

// unknownFlag explains an argument that stands where a flag should.
func unknownFlag(arg string, values []string) error {
	typed, attached := cutWord(arg)
	written := arg[:len(arg)-len(attached)]
	name, safe := nearest(typed)
	switch known := isName(typed) || foreignNames[lowerASCII(typed)] != ""; {
	case typed == "c" || typed == "conf" || typed == "config" || typed == "config-file":
		return fmt.Errorf("unknown flag %q; "+fileComesFirst, written, "FILE")
	case written == typed && strings.Contains(attached, " --"):
		return errors.New("the whole command line came as one argument; give each flag as an argument of its own")
	case written == typed && known:
		return fmt.Errorf("%q is no file; write --%s", written, example(name, attached, values))
	case written == typed:
		return errors.New("only the first argument can be a configuration file: other settings are given as --name value")
	case known:
		return fmt.Errorf("unknown flag %q; write --%s", written, example(name, attached, values))
	case !safe:
		return fmt.Errorf("unknown flag; did you mean --%s, followed by a space?", name)
	}
	if mode := conffile.Nearest(typed, []string{"help", "version", "check-config", "check-data"}); mode != "" {
		name = mode
	}
	if short := foreignNames[typed[:min(1, len(typed))]]; (short == "port" || short == "requirepass") && name == "" && written == "-"+typed {
		return fmt.Errorf("unknown flag %q; write --%s", written[:2], example(short, typed[1:], nil))
	} else if name == "" {
		return fmt.Errorf("unknown flag %.*q; --help lists the settings", maxEchoedNameRunes, written)
	}
	return fmt.Errorf("unknown flag %q; did you mean --%s?", written, name)
}

// meansFlag reports whether a first argument, which is no file, looks like a setting.
func meansFlag(arg string) bool {
	name, _ := cutWord(arg)
	_, err := os.Stat(arg)
	return err != nil && (strings.TrimLeft(arg, dashes) != arg || strings.Contains(arg, " --") || isName(name) && !strings.Contains(name, "."))
}

// isLateFile reports whether the last of a flag's several values is a configuration file.
func isLateFile(s *setting, last string) bool {
	info, err := os.Stat(last)
	exists, named := err == nil && info.Mode().IsRegular(), strings.HasSuffix(last, ".conf")
	if s.value.isList() {
		return exists && named
	}
	return exists || named && !s.isSecret()
}

// unknownDirective repeats only a word that is close to a name or shaped like one: any other may be a stray password.
func unknownDirective(word string, values []string) error {
	typed, attached := cutWord(word)
	written := word[:len(word)-len(attached)]
	name, safe := nearest(typed)
	switch {
	case attached != "" && isName(typed):
		return fmt.Errorf("%s must be followed by a plain space and its value: write %s", lowerASCII(typed), example(lowerASCII(typed), attached, values))
	case strings.HasPrefix(word, ";") || strings.HasPrefix(word, "//"):
		return errors.New("unknown directive; a comment starts with #")
	case !safe:
		return fmt.Errorf("unknown directive; did you mean %s, followed by a space?", name)
	case name != "":
		return fmt.Errorf("unknown directive %.*q; did you mean %s?", maxEchoedNameRunes, written, name)
	case len(values) > 0 && strings.ContainsAny(typed, "-_") && strings.Trim(typed, "abcdefghijklmnopqrstuvwxyz-_") == "":
		return fmt.Errorf("unknown directive %.*q; miniredis --help lists the settings", maxEchoedNameRunes, written)
	}
	return errors.New("unknown directive; miniredis --help lists the settings")
}
