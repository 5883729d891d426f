package acl

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"miniredis/internal/core/command"
)

// maxRules bounds each of a user's lists, which checks walk.
const maxRules = 16384

// fault is what is wrong with a rule, in Redis's words.
type fault string

func (f fault) Error() string { return string(f) }

const (
	errRuleSyntax     fault = "Syntax error"
	errUnknownName    fault = "Unknown command or category name in ACL"
	errSubcommandArg  fault = "Allowing first-arg of a subcommand is not supported"
	errNoSuchPassword fault = "The password you are trying to remove from the user does not exist"
	errDigest         fault = "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters"
	errAfterAllKeys   fault = "Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not have any effect. " +
		"Try 'resetkeys' to start with an empty list of patterns"
	errAfterAllChannels fault = "Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does not have any effect. " +
		"Try 'resetchannels' to start with an empty list of channels"
	errUnmatched fault = "Unmatched parenthesis in acl selector"
	errUserName  fault = "Usernames can't contain spaces or null characters"
)

var errTooManyRules = fault(fmt.Sprintf("A user is limited to %d passwords, selectors and rules of each kind", maxRules))

// ruleError names the rule that has a fault. Its text is fit for a log: a word that is no rule may be part of a password.
type ruleError struct {
	number int
	rule   string
	fault  error
}

func (e *ruleError) Error() string {
	if strings.ContainsAny(e.rule[:1], "+-~%&") {
		return fmt.Sprintf("rule %q: %s", command.Quoted([]byte(e.rule)), e.fault)
	}
	return fmt.Sprintf("rule %d: %s", e.number, e.fault)
}

// reply is the error as ACL SETUSER gives it.
func (e *ruleError) reply() error {
	shown := e.rule
	if at := strings.IndexAny(shown, "<>"); at >= 0 {
		shown = shown[:at+1] + command.Redacted
	} else if strings.ContainsAny(shown[:1], "#!") {
		shown = shown[:1] + command.Redacted
	}
	shown = command.Quoted([]byte(shown))
	if e.fault == errUnmatched {
		return command.Error("ERR " + string(errUnmatched) + " starting at '" + shown + "'.")
	}
	return command.Error("ERR Error in ACL SETUSER modifier '" + shown + "': " + e.fault.Error())
}

// parser turns rules into users.
type parser struct {
	table       *command.Table
	allChannels bool
}

func isSeparator(r rune) bool { return r == ' ' || '\t' <= r && r <= '\r' || r == 0 }

// lower leaves all but ASCII letters as they are, like command.Is.
func lower(text string) string {
	b := []byte(text)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] += 'a' - 'A'
		}
	}
	return string(b)
}

func (p parser) newSelector() *selector { return &selector{allChannels: p.allChannels} }

// edit returns a copy of a user, or a new one for nil, with the rules applied.
func (p parser) edit(old *user, name string, rules []string) (*user, error) {
	if name == "" || strings.ContainsFunc(name, isSeparator) {
		return nil, errUserName
	}
	u := &user{name: name, selectors: []*selector{p.newSelector()}}
	if old != nil {
		u = old.clone()
	}
	for i := 0; i < len(rules); i++ {
		first, rule := i, rules[i]
		if strings.HasPrefix(rule, "(") {
			length := slices.IndexFunc(rules[i:], func(word string) bool { return strings.HasSuffix(word, ")") })
			if length < 0 {
				return nil, &ruleError{first + 1, rule, errUnmatched}
			}
			i += length
			rule = strings.Join(rules[first:i+1], " ")
		}
		if err := p.applyToUser(u, rule); err != nil {
			return nil, &ruleError{first + 1, rule, err}
		}
	}
	return u, nil
}

func (p parser) applyToUser(u *user, rule string) error {
	switch word := lower(rule); {
	case word == "":
	case word == "on", word == "off":
		u.enabled = word == "on"
	case word == "nopass", word == "resetpass":
		u.passwords, u.noPassword = nil, word == "nopass"
	case word == "sanitize-payload", word == "skip-sanitize-payload":
		u.skipsSanitizing = word == "skip-sanitize-payload"
	case word == "clearselectors":
		u.selectors = u.selectors[:1]
	case word == "reset":
		*u = user{name: u.name, selectors: []*selector{p.newSelector()}}
	case strings.ContainsAny(rule[:1], "><#!"):
		return applyPassword(u, rule[0], rule[1:])
	case rule[0] == '(':
		return p.addSelector(u, rule[1:len(rule)-1])
	default:
		return p.applyToSelector(u.selectors[0], rule)
	}
	return nil
}

func applyPassword(u *user, operator byte, text string) (err error) {
	d := digest(sha256.Sum256([]byte(text)))
	if operator == '#' || operator == '!' {
		decoded, err := hex.DecodeString(text)
		if err != nil || len(decoded) != len(d) || text != lower(text) {
			return errDigest
		}
		d = digest(decoded)
	}
	at := slices.Index(u.passwords, d)
	switch adds := operator == '>' || operator == '#'; {
	case adds && at < 0:
		u.noPassword = false
		u.passwords, err = appendBounded(u.passwords, d)
	case !adds && at < 0:
		return errNoSuchPassword
	case !adds:
		u.passwords = slices.Delete(u.passwords, at, at+1)
	}
	return err
}

func appendBounded[T any](list []T, item T) ([]T, error) {
	if len(list) >= maxRules {
		return list, errTooManyRules
	}
	return append(list, item), nil
}

func (p parser) addSelector(u *user, rules string) (err error) {
	s := p.newSelector()
	for rule := range strings.FieldsFuncSeq(rules, isSeparator) {
		if strings.HasSuffix(rule, ")") {
			return errRuleSyntax // once saved, it would end the selector
		}
		if err := p.applyToSelector(s, rule); err != nil {
			return err
		}
	}
	u.selectors, err = appendBounded(u.selectors, s)
	return err
}

func (p parser) applyToSelector(s *selector, rule string) (err error) {
	switch word := lower(rule); {
	case strings.ContainsFunc(rule, isSeparator):
		return errRuleSyntax
	case word == "allkeys", word == "~*", word == "resetkeys":
		s.keys, s.allKeys = nil, word != "resetkeys"
	case word == "allchannels", word == "&*", word == "resetchannels":
		s.channels, s.allChannels = nil, word != "resetchannels"
	case word == "alldbs", word == "resetdbs":
		s.databases = databases{limited: word == "resetdbs"}
	case strings.HasPrefix(word, "db="):
		s.databases, err = parseDatabases(word[len("db="):])
	case word == "allcommands", word == "+@all":
		s.commands, s.allCommands = nil, true
	case word == "nocommands", word == "-@all":
		s.commands, s.allCommands = nil, false
	case rule[0] == '~', rule[0] == '%':
		return s.addKeyPattern(rule)
	case rule[0] == '&':
		return s.addChannelPattern(rule[1:])
	case rule[0] == '+', rule[0] == '-':
		r, err := p.parseCommandRule(rule[0] == '+', word[1:])
		if err != nil {
			return err
		}
		return s.addCommandRule(r)
	default:
		return errRuleSyntax
	}
	return err
}

func (s *selector) addKeyPattern(rule string) (err error) {
	if s.allKeys {
		return errAfterAllKeys
	}
	prefix, pattern, found := strings.Cut(lower(rule), "~")
	pattern = rule[len(rule)-len(pattern):]
	if !found || prefix != "" && (prefix == "%" || strings.Trim(prefix[1:], "rw") != "") {
		return errRuleSyntax
	}
	var access keyAccess
	if prefix == "" || strings.Contains(prefix, "r") {
		access |= read
	}
	if prefix == "" || strings.Contains(prefix, "w") {
		access |= write
	}
	if at := slices.IndexFunc(s.keys, func(k keyPattern) bool { return string(k.pattern) == pattern }); at >= 0 {
		s.keys[at].access |= access
		return nil
	}
	s.keys, err = appendBounded(s.keys, keyPattern{[]byte(pattern), access})
	return err
}

func (s *selector) addChannelPattern(pattern string) (err error) {
	if s.allChannels {
		return errAfterAllChannels
	}
	if !s.allowsChannel([]byte(pattern), true) {
		s.channels, err = appendBounded(s.channels, []byte(pattern))
	}
	return err
}

// addCommandRule drops the rules that r overrides by name, so that the list does not grow with repetition.
func (s *selector) addCommandRule(r commandRule) (err error) {
	s.commands, err = appendBounded(slices.DeleteFunc(s.commands, func(old commandRule) bool {
		if r.category != 0 || r.firstArg != "" {
			return old.category == r.category && old.name == r.name && old.firstArg == r.firstArg
		}
		return old.name == r.name || strings.HasPrefix(old.name, r.name+"|")
	}), r)
	return err
}

func (p parser) parseCommandRule(allow bool, name string) (commandRule, error) {
	r := commandRule{allow: allow, name: name}
	if category, isCategory := strings.CutPrefix(name, "@"); isCategory {
		r.name, r.category = "", Category([]byte(category))
		if r.category == 0 {
			return r, errUnknownName
		}
		return r, nil
	}
	parentName, rest, nested := strings.Cut(name, "|")
	subName, _, deeper := strings.Cut(rest, "|")
	switch parent := p.table.Lookup([]byte(parentName)); {
	case parent != nil && !nested:
	case parent != nil && allow && rest == "":
		return r, errRuleSyntax
	case parent != nil && (parent.Subcommand([]byte(subName)) != nil || command.MayBeUnserved(parentName+"|"+subName)):
		if deeper {
			return r, errSubcommandArg
		}
	case parent != nil && parent.Subcommands == nil && allow && !deeper:
		r.name, r.firstArg = parentName, rest
	case parentName == "cluster": // earlier releases took any subcommand of it
	case parent == nil && isModuleCommand(parentName):
	case !command.MayBeUnserved(parentName), parent != nil && parent.Subcommands == nil:
		return r, errUnknownName
	}
	return r, nil
}

// isModuleCommand knows by their prefixes the commands of the modules in Redis's full distribution, which its ACL files name.
func isModuleCommand(name string) bool {
	prefix, rest, _ := strings.Cut(name, ".")
	return rest != "" && slices.Contains([]string{"bf", "cf", "cms", "ft", "_ft", "json", "search", "tdigest", "timeseries", "topk", "ts"}, prefix)
}
