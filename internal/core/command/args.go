package command

import (
	"bytes"

	"miniredis/internal/base/num"
)

var lowerCase = func() (table [256]byte) {
	for b := range table {
		table[b] = byte(b)
		if 'A' <= b && b <= 'Z' {
			table[b] += 'a' - 'A'
		}
	}
	return table
}()

// Is reports whether arg is word, which must be in lower case, in any case.
func Is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		if lowerCase[b] != word[i] {
			return false
		}
	}
	return true
}

// IntUpTo parses an integer argument, and gives outside for one below 0 or above most.
func IntUpTo(arg []byte, most int64, outside error) (int64, error) {
	n, err := Int(arg)
	if err == nil && (n < 0 || n > most) {
		return 0, outside
	}
	return n, err
}

// Int parses an integer argument.
func Int(arg []byte) (int64, error) {
	n, ok := num.ParseInt(arg)
	if !ok {
		return 0, ErrNotInteger
	}
	return n, nil
}

// IntAtLeast parses an integer argument, and fails with invalid if it is none or is below least.
func IntAtLeast(arg []byte, least int64, invalid error) (int64, error) {
	n, ok := num.ParseInt(arg)
	if !ok || n < least {
		return 0, invalid
	}
	return n, nil
}

// IntPair parses the first two arguments as integers.
func IntPair(args [][]byte) (first, second int64, err error) {
	if first, err = Int(args[0]); err == nil {
		second, err = Int(args[1])
	}
	return first, second, err
}

// OneOf returns the index of the word, in lower case, that an argument is, or else ErrSyntax.
func OneOf[Index ~int | ~uint8](arg []byte, words ...string) (Index, error) {
	for i, word := range words {
		if Is(arg, word) {
			return Index(i), nil
		}
	}
	return 0, ErrSyntax
}

// PopCount parses the "[count]" that ends a command such as SPOP. The default is 1.
func PopCount(args [][]byte) (int64, error) {
	switch len(args) {
	case 0:
		return 1, nil
	case 1:
		return IntAtLeast(args[0], 0, ErrNotPositive)
	}
	return 0, ErrSyntax
}

// Float parses a floating-point argument, which may be infinite.
func Float(arg []byte) (float64, error) {
	f, ok := num.ParseFloat(arg)
	if !ok {
		return 0, ErrNotFloat
	}
	return f, nil
}

// CloneArgs copies arguments, for a command that outlives its request's bytes.
func CloneArgs(args [][]byte) [][]byte {
	size := 0
	for _, arg := range args {
		size += len(arg)
	}
	clones, text := make([][]byte, len(args)), make([]byte, size)
	for i, arg := range args {
		n := copy(text, arg)
		clones[i], text = text[:n:n], text[n:]
	}
	return clones
}

// IndexRange turns inclusive indexes, negative from the end, into a half-open range within length.
func IndexRange(first, last int64, length int) (start, end int) {
	n := int64(length)
	if first < 0 {
		first = max(first+n, 0)
	}
	if last < 0 {
		last += n
	}
	last = min(last, n-1)
	if first > last {
		return 0, 0
	}
	return int(first), int(last + 1)
}

// MultiPop is the arguments that LMPOP and ZMPOP share.
type MultiPop struct {
	Keys    [][]byte
	FromLow bool // LEFT or MIN
	Count   int64
}

// ParseMultiPop parses "numkeys key [key ...] low|high [COUNT count]", given the two words in lower case.
// It skips the timeout of a blocking command.
func ParseMultiPop(c *Call, low, high string) (MultiPop, error) {
	args := c.Args[1:]
	if c.Spec.Has(Blocking) {
		args = args[1:]
	}
	keys, err := IntAtLeast(args[0], 1, Error("ERR numkeys should be greater than 0"))
	if err != nil {
		return MultiPop{}, err
	}
	if keys >= int64(len(args)-1) {
		return MultiPop{}, ErrSyntax
	}
	side, rest := args[1+keys], args[2+keys:]
	pop := MultiPop{Keys: args[1 : 1+keys], FromLow: Is(side, low), Count: 1}
	if !pop.FromLow && !Is(side, high) {
		return MultiPop{}, ErrSyntax
	}
	if len(rest) >= 2 && Is(rest[0], "count") {
		if pop.Count, err = IntAtLeast(rest[1], 1, Error("ERR count should be greater than 0")); err != nil {
			return MultiPop{}, err
		}
		rest = rest[2:]
	}
	if len(rest) > 0 {
		return MultiPop{}, ErrSyntax
	}
	return pop, nil
}

// BeforeNUL returns as much of an argument as Redis's C functions see.
func BeforeNUL(arg []byte) []byte {
	text, _, _ := bytes.Cut(arg, []byte{0})
	return text
}
