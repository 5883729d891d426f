package command

import "strings"

// Error is an error reply, starting with its code. A constant one costs no allocation.
type Error string

func (e Error) Error() string { return string(e) }

// Replies that several families share.
const (
	ErrSyntax      Error = "ERR syntax error"
	ErrNotInteger  Error = "ERR value is not an integer or out of range"
	ErrNotFloat    Error = "ERR value is not a valid float"
	ErrNotPositive Error = "ERR value is out of range, must be positive"
	ErrNoSuchKey   Error = "ERR no such key"
	ErrDBIndex     Error = "ERR DB index is out of range"
)

// maxQuotedBytes bounds how much of a client's text an error repeats.
const maxQuotedBytes = 128

// Quoted returns an argument cut to the length that an error may repeat. Like Redis, it stops at a NUL.
func Quoted(arg []byte) string {
	text, _, _ := strings.Cut(string(arg[:min(len(arg), maxQuotedBytes)]), "\x00")
	return text
}

// WrongArity is the reply to a call with too few or too many arguments.
func (s *Spec) WrongArity() error {
	return Error("ERR wrong number of arguments for '" + s.Name + "' command")
}

// Unknown is the reply to a request that Resolve found nothing for.
func (t *Table) Unknown(args [][]byte) error {
	if parent := t.Lookup(args[0]); parent != nil {
		if parent.Unserved != nil && parent.Unserved(args[1]) != nil {
			return parent.Unserved(args[1])
		}
		return Error("ERR unknown subcommand '" + Quoted(args[1]) + "'. Try " + strings.ToUpper(parent.Name) + " HELP.")
	}
	return Error("ERR unknown command '" + Quoted(args[0]) + "'")
}

// SubcommandSyntaxError is the reply to a subcommand whose arguments pass its arity but make no sense.
func (c *Call) SubcommandSyntaxError() error {
	return Error("ERR unknown subcommand or wrong number of arguments for '" + Quoted(c.Args[1]) +
		"'. Try " + strings.ToUpper(string(c.Args[0])) + " HELP.")
}
