package acl

import (
	"fmt"
	"os"
	"strings"

	"miniredis/internal/base/conffile"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
)

// Load replaces the users with those of the user directives or of the aclfile.
// An error says where the fault is, and changes nothing.
func (us *Users) Load() (err error) {
	lines := us.config.ACL.Users.Lines
	if us.config.ACL.File != "" {
		if len(lines) > 0 {
			return fmt.Errorf("%s: users are defined either by user directives or in an aclfile, not both", lines[0].Origin)
		}
		if lines, err = readFile(us.config.Path(us.config.ACL.File)); err != nil {
			return err
		}
	}
	byName := map[string]*user{}
	for _, line := range lines {
		name := line.Args[0]
		if byName[name] != nil {
			return fmt.Errorf("%s: the user %q is defined twice", line.Origin, name)
		}
		if byName[name], err = us.parser().edit(nil, name, line.Args[1:]); err != nil {
			return fmt.Errorf("%s: %w", line.Origin, err)
		}
	}
	if u := byName[client.DefaultUser]; u == nil {
		byName[client.DefaultUser] = us.stockDefaultUser()
	} else if u.noPassword {
		u.requirePass(us.config.RequirePass) // a password that was asked for is never dropped
	}
	us.byName, us.requirePass = byName, us.config.RequirePass
	return nil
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
func readFile(path string) ([]config.Line, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("aclfile: %w", err)
	}
	defer func() { _ = f.Close() }() // it was only read
	texts, err := conffile.ReadLines(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var lines []config.Line
	for i, text := range texts {
		words, origin := strings.FieldsFunc(text, isSeparator), fmt.Sprintf("%s:%d", path, i+1)
		switch {
		case len(words) == 0 || words[0][0] == '#':
		case strings.Contains(words[0], "\u00a0"):
			return nil, fmt.Errorf("%s: words must be separated by plain spaces, not by the no-break spaces of a web page", origin)
		case len(words) < 2 || lower(words[0]) != "user":
			return nil, fmt.Errorf("%s: a line must start with the word user and a name", origin)
		default:
			lines = append(lines, config.Line{Args: words[1:], Origin: origin})
		}
	}
	return lines, nil
}

func (us *Users) saveFile() error {
	text := strings.Join(us.lines(), "\n") + "\n"
	return config.ReplaceFile(us.config.Path(us.config.ACL.File), text)
}
