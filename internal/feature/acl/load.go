package acl

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"miniredis/internal/base/conffile"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
)

// Load replaces the users with those of the user directives or of the aclfile.
// An error is a config.Faults, and changes nothing.
func (us *Users) Load() error {
	var faults config.Faults
	lines, path := us.config.ACL.Users.Lines, us.config.ACL.File
	if path != "" && len(lines) > 0 {
		faults.Add(fmt.Errorf("%s: users are defined either by user directives or in an aclfile, not both", lines[0].Origin))
	}
	byName := map[string]*user{}
	for _, line := range lines {
		us.define(byName, line, &faults)
	}
	if path != "" {
		clear(byName)
		us.readFile(byName, us.config.Path(path), &faults)
	}
	if len(faults) > 0 {
		return faults
	}
	if u := byName[client.DefaultUser]; u == nil {
		byName[client.DefaultUser] = us.stockDefaultUser()
	} else if u.noPassword {
		u.requirePass(us.config.RequirePass) // a password that was asked for is never dropped
	}
	us.byName, us.requirePass = byName, us.config.RequirePass
	return nil
}

// define adds a line's user, and notes each of its faulty rules.
func (us *Users) define(byName map[string]*user, line config.Line, faults *config.Faults) {
	name, rules := line.Args[0], slices.Clone(line.Args[1:])
	if _, twice := byName[name]; twice {
		faults.Add(fmt.Errorf("%s: the user %q is defined twice", line.Origin, name))
	}
	for !faults.Full() {
		u, err := us.parser().edit(nil, name, rules)
		byName[name] = u
		bad, inRule := errors.AsType[*ruleError](err)
		if !inRule {
			if err != nil {
				faults.Add(fmt.Errorf("%s: %w", line.Origin, err))
			}
			return
		}
		faults.Add(fmt.Errorf("%s: %w%s", line.Origin, err, us.parser().advice(bad.rule)))
		// Empty rules do nothing, and keep the numbers of the others.
		for i, left := bad.number-1, len(bad.rule); left > 0; i++ {
			left -= len(rules[i]) + len(" ")
			rules[i] = ""
		}
	}
}

// stockDefaultUser is the default user where no line defines it.
func (us *Users) stockDefaultUser() *user {
	u := &user{name: client.DefaultUser, enabled: true, selectors: []*selector{{allCommands: true, allKeys: true, allChannels: true}}}
	u.requirePass(us.config.RequirePass)
	return u
}

// Directives returns the arguments of the user directives that define today's users.
func (us *Users) Directives() (lines [][]string) {
	if us.config.ACL.File != "" {
		return nil
	}
	for _, name := range us.names() {
		if u := us.byName[name]; name != client.DefaultUser || u.String() != us.stockDefaultUser().String() {
			lines = append(lines, append([]string{name}, strings.FieldsFunc(u.String(), isSeparator)...))
		}
	}
	return lines
}

// readFile splits lines at white space alone: unlike a configuration file, Redis's ACL file knows no quotes.
func (us *Users) readFile(byName map[string]*user, path string, faults *config.Faults) {
	f, err := os.Open(path)
	if err != nil {
		faults.Add(&config.SetError{Name: "aclfile", Reason: err.Error()})
		return
	}
	defer func() { _ = f.Close() }() // it was only read
	texts, err := conffile.ReadLines(f)
	if err != nil {
		faults.Add(fmt.Errorf("%s: %w", path, err))
	}
	for i, text := range texts {
		words, origin := strings.FieldsFunc(text, isSeparator), fmt.Sprintf("%s:%d", path, i+1)
		switch {
		case len(words) == 0 || words[0][0] == '#':
		case strings.Contains(words[0], "\u00a0"):
			faults.Add(fmt.Errorf("%s: words must be separated by plain spaces, not by the no-break spaces of a web page", origin))
		case len(words) < 2 || lower(words[0]) != "user":
			faults.Add(fmt.Errorf("%s: a line must start with the word user and a name", origin))
		default:
			us.define(byName, config.Line{Args: words[1:], Origin: origin}, faults)
		}
	}
}

func (us *Users) saveFile() error {
	text := strings.Join(us.lines(), "\n") + "\n"
	return config.ReplaceFile(us.config.Path(us.config.ACL.File), text)
}
