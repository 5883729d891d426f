package proto

import "cmp"

// Limits bounds a reply. A field that is not positive takes its default.
type Limits struct {
	// MaxBulk is the most bytes in a bulk string, verbatim string or blob
	// error, streamed or not. The default is 512 MiB.
	MaxBulk int
	// MaxElements is the most elements, or pairs, in one aggregate, streamed or
	// not. The default is 2^27.
	MaxElements int
	// MaxDepth is the most aggregates inside one another. The default is 32,
	// and more than 32,768 counts as 32,768.
	MaxDepth int
	// MaxLine is the most bytes in a line before its CRLF, the type byte
	// included. The default is 1 MiB, and less than 32 counts as 32.
	MaxLine int
}

const (
	defaultMaxBulk     = 512 << 20
	defaultMaxElements = 1 << 27
	defaultMaxDepth    = 32
	defaultMaxLine     = 1 << 20

	highestMaxDepth = 32 << 10 // the Reader recurses
	lowestMaxLine   = 32       // no length or integer is then too long

	// highestMaxElements keeps the keys and values of a map countable.
	highestMaxElements = 1 << 60
)

func (l Limits) withDefaults() Limits {
	or := func(limit, fallback int) int { return cmp.Or(max(limit, 0), fallback) }
	return Limits{
		MaxBulk:     or(l.MaxBulk, defaultMaxBulk),
		MaxElements: min(or(l.MaxElements, defaultMaxElements), highestMaxElements),
		MaxDepth:    min(or(l.MaxDepth, defaultMaxDepth), highestMaxDepth),
		MaxLine:     max(or(l.MaxLine, defaultMaxLine), lowestMaxLine),
	}
}
