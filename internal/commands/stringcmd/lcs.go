package stringcmd

import (
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	errLCSType     command.Error = "ERR The specified keys must contain string values"
	errLCSLenIdx   command.Error = "ERR If you want both the length and indexes, please just use IDX."
	errLCSTooLarge command.Error = "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len"

	// lcsBytesPerCell is what Redis charges against proto-max-bulk-len for each pair of
	// prefixes. The same limit bounds the work here, where a cell takes two bits at most.
	lcsBytesPerCell = 4
)

type lcsOptions struct {
	length, indexes, withMatchLen bool
	minMatchLen                   int64
}

func (f *family) lcs(c *command.Call) error {
	a, errA := c.DB.ReadString(c.Args[1])
	b, errB := c.DB.ReadString(c.Args[2])
	if errA != nil || errB != nil {
		return errLCSType
	}
	o, err := parseLCSOptions(c.Args[3:])
	if err != nil {
		return err
	}
	if int64(len(a)+1) > f.config.ProtoMaxBulkLen/lcsBytesPerCell/int64(len(b)+1) {
		return errLCSTooLarge
	}
	table := &f.lcsTable
	table.fill(a, b)
	defer table.release()
	switch {
	case o.length:
		c.Reply.Int(int64(table.length))
	case o.indexes:
		o.replyMatches(c.Reply, table)
	default:
		c.Reply.Bulk(table.subsequence())
	}
	return nil
}

func parseLCSOptions(options [][]byte) (o lcsOptions, err error) {
	for ; len(options) > 0; options = options[1:] {
		switch option := options[0]; {
		case command.Is(option, "len"):
			o.length = true
		case command.Is(option, "idx"):
			o.indexes = true
		case command.Is(option, "withmatchlen"):
			o.withMatchLen = true
		case command.Is(option, "minmatchlen") && len(options) > 1:
			options = options[1:]
			if o.minMatchLen, err = command.Int(options[0]); err != nil {
				return o, err
			}
		default:
			return o, command.ErrSyntax
		}
	}
	if o.length && o.indexes {
		return o, errLCSLenIdx
	}
	return o, nil
}

func (o lcsOptions) replyMatches(w *proto.Writer, table *lcsTable) {
	matches := make([]match, 0, 64) // the usual few stay off the heap
	for m := range table.matches {
		if int64(m.length) >= o.minMatchLen {
			matches = append(matches, m)
		}
	}
	w.Map(2)
	w.BulkString("matches")
	w.Array(len(matches))
	for _, m := range matches {
		if o.withMatchLen {
			w.Array(3)
		} else {
			w.Array(2)
		}
		for _, start := range [...]int{m.inA, m.inB} {
			w.Array(2)
			w.Int(int64(start))
			w.Int(int64(start + m.length - 1))
		}
		if o.withMatchLen {
			w.Int(int64(m.length))
		}
	}
	w.BulkString("len")
	w.Int(int64(table.length))
}
