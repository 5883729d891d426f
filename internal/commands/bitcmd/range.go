package bitcmd

import (
	"cmp"
	"math/bits"

	"miniredis/internal/base/vector"
	"miniredis/internal/core/command"
)

const errSoughtBit command.Error = "ERR The bit argument must be 1 or 0."

// bitRange is the arguments "start end [BYTE | BIT]": inclusive, and negative from the end.
type bitRange struct {
	first, last int64
	unitBits    int
}

func wholeRange() bitRange { return bitRange{first: 0, last: -1, unitBits: 8} }

func (r *bitRange) parseUnit(arg []byte) error {
	switch {
	case command.Is(arg, "bit"):
		r.unitBits = 1
	case !command.Is(arg, "byte"):
		return command.ErrSyntax
	}
	return nil
}

// within returns the half-open range of bits. An end before the string stands for its first unit.
func (r *bitRange) within(value []byte) (start, end int) {
	units := len(value) * 8 / r.unitBits
	start, end = command.IndexRange(r.first, max(r.last, -int64(units)), units)
	return start * r.unitBits, end * r.unitBits
}

// readRanged returns the string that a range is of. A fault in the range comes before
// a wrong type, but does not count on a missing key, where 0.1 never looked at it.
func readRanged(c *command.Call, rangeErr error) ([]byte, error) {
	value, err := c.DB.ReadString(c.Args[1])
	if value == nil && err == nil {
		return nil, nil
	}
	return value, cmp.Or(rangeErr, err)
}

func bitcount(c *command.Call) error {
	r, rangeErr := parseCountRange(c.Args[2:])
	value, err := readRanged(c, rangeErr)
	if err != nil {
		return err
	}
	var start, end int
	if !r.runsBackwards() {
		start, end = r.within(value)
	}
	c.Reply.Int(int64(countOnes(value, start, end)))
	return nil
}

func (r *bitRange) runsBackwards() bool { return r.last < r.first && r.first < 0 }

func parseCountRange(args [][]byte) (r bitRange, err error) {
	r = wholeRange()
	if len(args) == 0 {
		return r, nil
	}
	if len(args) != 2 && len(args) != 3 {
		return r, command.ErrSyntax
	}
	r.first, r.last, err = command.IntPair(args)
	if len(args) == 3 && err == nil && !r.runsBackwards() {
		err = r.parseUnit(args[2])
	}
	return r, err
}

// countOnes counts within a half-open range of bits.
func countOnes(value []byte, start, end int) int {
	if start >= end {
		return 0
	}
	span := value[start/8 : (end+7)/8]
	before, after := span[0]&^(0xff>>(start%8)), span[len(span)-1]&(0x7f>>((end-1)%8))
	return vector.OnesCount(span) - bits.OnesCount8(before) - bits.OnesCount8(after)
}

func bitpos(c *command.Call) error {
	bit, err := command.IntUpTo(c.Args[2], 1, errSoughtBit)
	if err != nil {
		return err
	}
	r, rangeErr := parsePosRange(c.Args[3:])
	value, err := readRanged(c, rangeErr)
	if err != nil {
		return err
	}
	if value == nil {
		c.Reply.Int(-bit) // all zeros: the first is at 0, and there is no one
		return nil
	}
	start, end := r.within(value)
	offset := findBit(value, byte(bit), start, end)
	if openEnded := len(c.Args) < 5; offset < 0 && bit == 0 && openEnded && start < end {
		offset = end
	}
	c.Reply.Int(int64(offset))
	return nil
}

func parsePosRange(args [][]byte) (r bitRange, err error) {
	r = wholeRange()
	if len(args) > 3 {
		return r, command.ErrSyntax
	}
	if len(args) >= 1 {
		r.first, err = command.Int(args[0])
	}
	if len(args) == 3 && err == nil {
		err = r.parseUnit(args[2])
	}
	if len(args) >= 2 && err == nil {
		r.last, err = command.Int(args[1])
	}
	return r, err
}

// findBit returns the first offset of bit in a half-open range, or -1.
func findBit(value []byte, bit byte, start, end int) int {
	if start >= end {
		return -1
	}
	other := bit - 1 // a byte without the bit
	at, limit := start/8, (end+7)/8
	hits := (value[at] ^ other) & (0xff >> (start % 8))
	if hits == 0 {
		at += 1 + vector.Span(value[at+1:limit], other)
		if at == limit {
			return -1
		}
		hits = value[at] ^ other
	}
	if offset := at*8 + bits.LeadingZeros8(hits); offset < end {
		return offset
	}
	return -1
}
