package primary

import (
	"bytes"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/core/journal"
)

// renamer passes a stream on with the names that rename-command gave. Redis knows a command by no other.
type renamer struct {
	table *command.Table
	to    journal.Sink

	line     []byte // the part of a header or a name that has come
	header   []byte
	passing  int64 // bytes left of an argument
	nameNext bool
}

// Append implements journal.Sink.
func (r *renamer) Append(stream []byte) {
	for len(stream) > 0 {
		if n := min(r.passing, int64(len(stream))); n > 0 {
			r.to.Append(stream[:n])
			r.passing, stream = r.passing-n, stream[n:]
			continue
		}
		_, rest, whole := bytes.Cut(stream, []byte("\n"))
		r.line, stream = append(r.line, stream[:len(stream)-len(rest)]...), rest
		if whole {
			r.endLine()
			r.line = r.line[:0]
		}
	}
}

func (r *renamer) endLine() {
	text := r.line[:len(r.line)-len("\r\n")]
	switch {
	case text[0] == '*':
		r.nameNext = true
	case text[0] == '$' && r.nameNext:
		return // the name's length may change
	case text[0] == '$':
		length, _ := num.ParseInt(text[1:]) // the journal wrote it
		r.passing = length + int64(len("\r\n"))
	default:
		r.nameNext = false
		name := r.table.NewName(text)
		r.header = append(strconv.AppendInt(append(r.header[:0], '$'), int64(len(name)), 10), "\r\n"...)
		r.to.Append(r.header)
		r.line = append(append(r.line[:0], name...), "\r\n"...)
	}
	r.to.Append(r.line)
}

// useNewNames is for a replica that is Redis. Until one comes the stream has the declared
// names, which miniredis follows whatever its own rename-command says.
func (f *Feed) useNewNames() {
	if f.renamer != nil || !f.core.Table.HasRenames() {
		return
	}
	f.renamer = &renamer{table: f.core.Table, to: f.history}
	if f.leading {
		f.newNamesFrom = f.writtenTo
	}
}
