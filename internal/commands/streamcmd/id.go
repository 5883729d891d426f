package streamcmd

import (
	"bytes"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
)

const (
	errID      command.Error = "ERR Invalid stream ID specified as stream command argument"
	errNoStart command.Error = "ERR invalid start ID for the interval"
	errNoEnd   command.Error = "ERR invalid end ID for the interval"

	maxIDArgBytes = 127
)

func isSymbol(arg []byte, symbol byte) bool { return len(arg) == 1 && arg[0] == symbol }

// parseUint is as lenient as C's strtoull: spaces, a plus sign and zeros may lead.
func parseUint(text []byte) (n uint64, ok bool) {
	if len(text) > 0 && text[0] < '0' {
		text = bytes.TrimPrefix(bytes.TrimLeft(text, " \t\n\v\f\r"), []byte("+"))
	}
	for _, b := range text {
		digit := uint64(b - '0')
		if digit > 9 || n > math.MaxUint64/10 || n*10 > math.MaxUint64-digit {
			return 0, false
		}
		n = n*10 + digit
	}
	return n, len(text) > 0
}

// parseIDOr reads "ms-seq", or "ms" with missingSeq.
func parseIDOr(arg []byte, missingSeq uint64) (stream.ID, error) {
	ms, seq, hasSeq := bytes.Cut(arg, []byte("-"))
	id, ok := stream.ID{Seq: missingSeq}, false
	id.Ms, ok = parseUint(ms)
	if ok && hasSeq {
		id.Seq, ok = parseUint(seq)
	}
	if !ok || len(arg) > maxIDArgBytes {
		return stream.ID{}, errID
	}
	return id, nil
}

func parseID(arg []byte) (stream.ID, error) { return parseIDOr(arg, 0) }

// parseBound also takes - and + for the first and last possible ID.
func parseBound(arg []byte, missingSeq uint64) (stream.ID, error) {
	switch {
	case isSymbol(arg, '-'):
		return stream.ID{}, nil
	case isSymbol(arg, '+'):
		return stream.MaxID, nil
	}
	return parseIDOr(arg, missingSeq)
}

// parseStart returns the first ID of a range, which "(" before the argument leaves out.
func parseStart(arg []byte) (stream.ID, error) { return parseEdge(arg, 0, stream.ID.Next, errNoStart) }

func parseEdge(arg []byte, missingSeq uint64, inwards func(stream.ID) (stream.ID, bool), none error) (stream.ID, error) {
	if len(arg) < 2 || arg[0] != '(' {
		return parseBound(arg, missingSeq)
	}
	id, err := parseIDOr(arg[1:], missingSeq)
	if err != nil {
		return id, err
	}
	if id, ok := inwards(id); ok {
		return id, nil
	}
	return id, none
}

func parseRange(start, end []byte) (first, last stream.ID, err error) {
	if first, err = parseStart(start); err == nil {
		last, err = parseEdge(end, math.MaxUint64, stream.ID.Previous, errNoEnd)
	}
	return first, last, err
}

// parseIDs appends arguments to f.ids up to the first that is no ID, and returns the rest.
func (f *family) parseIDs(args [][]byte) (rest [][]byte) {
	for i, arg := range args {
		id, err := parseID(arg)
		if err != nil {
			return args[i:]
		}
		f.ids = append(f.ids, id)
	}
	return nil
}

// format returns text that is valid until its next call.
func (f *family) format(id stream.ID) []byte { return f.text.Format(id) }

// restateIDs adds IDs to a command that is being propagated, if any is.
func (f *family) restateIDs(effect *command.Effects, ids ...stream.ID) {
	if effect != nil {
		for _, id := range ids {
			effect.Arg(f.format(id))
		}
	}
}
