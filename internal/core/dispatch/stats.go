package dispatch

import (
	"strings"

	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	// maxErrorCodes bounds Stats.Errors, since scripts can invent codes.
	maxErrorCodes     = 128
	maxErrorCodeBytes = 32
)

// Stats are the counters that CONFIG RESETSTAT clears.
type Stats struct {
	Commands, ErrorReplies int64
	Errors                 map[string]int64 // by code
}

// A CountedError is the error of a command in a script, on its way out as the script's. Stats have it already.
type CountedError string

func (e CountedError) Error() string { return string(e) }

// ReplyError writes and counts an error reply.
func (d *Dispatcher) ReplyError(reply *proto.Writer, err error) {
	text := err.Error()
	reply.Error(text)
	if _, counted := err.(CountedError); counted {
		return
	}
	d.Stats.ErrorReplies++
	code, _, spaced := strings.Cut(text, " ")
	if !spaced || len(code) > maxErrorCodeBytes {
		code = "ERR"
	}
	if d.Stats.Errors == nil {
		d.Stats.Errors = map[string]int64{}
	}
	if len(d.Stats.Errors) < maxErrorCodes || d.Stats.Errors[code] > 0 {
		d.Stats.Errors[code]++
	}
}

// ResetStats clears the dispatcher's counters and every command's.
func (d *Dispatcher) ResetStats() {
	d.Stats = Stats{}
	for _, spec := range d.table.AllWithSubcommands() {
		spec.Stats = command.Stats{}
	}
}
