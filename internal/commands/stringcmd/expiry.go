package stringcmd

import (
	"math"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/kv"
)

// expiry is the option of SET or GETEX that says when the key expires.
type expiry struct {
	kind expiryKind
	time []byte // parsed late, because other errors come first
}

type expiryKind uint8

const (
	unstated expiryKind = iota
	keepTTL
	persist
	inSeconds
	inMilliseconds
	atSeconds
	atMilliseconds
)

// parseOption takes the first option and returns the rest. Each command has one
// word of its own that takes no time. An option may repeat, but not follow another.
func (l *expiry) parseOption(options [][]byte, word string, wordKind expiryKind) ([][]byte, error) {
	kind, rest := timedKind(options[0]), options[1:]
	switch {
	case kind != unstated && len(rest) > 0:
		l.time, rest = rest[0], rest[1:]
	case command.Is(options[0], word):
		kind = wordKind
	default:
		return nil, command.ErrSyntax
	}
	if l.kind != unstated && l.kind != kind {
		return nil, command.ErrSyntax
	}
	l.kind = kind
	return rest, nil
}

func timedKind(option []byte) expiryKind {
	switch {
	case command.Is(option, "ex"):
		return inSeconds
	case command.Is(option, "px"):
		return inMilliseconds
	case command.Is(option, "exat"):
		return atSeconds
	case command.Is(option, "pxat"):
		return atMilliseconds
	}
	return unstated
}

// deadlineMs returns a positive time, kv.NoDeadline or kv.KeepDeadline.
func (l *expiry) deadlineMs(c *command.Call) (int64, error) {
	switch l.kind {
	case unstated, persist:
		return kv.NoDeadline, nil
	case keepTTL:
		return kv.KeepDeadline, nil
	}
	time, ok := num.ParseInt(l.time)
	if !ok && c.Spec.Name != "set" { // SET alone calls any bad time an invalid one
		return 0, command.ErrNotInteger
	}
	unitMs, fromMs := int64(1), int64(0)
	if l.kind == inSeconds || l.kind == atSeconds {
		unitMs = 1000
	}
	if l.kind == inSeconds || l.kind == inMilliseconds {
		fromMs = c.NowMs()
	}
	if !ok || time <= 0 || time > (math.MaxInt64-fromMs)/unitMs {
		return 0, c.Spec.InvalidExpireTime()
	}
	return fromMs + time*unitMs, nil
}
