package sortcmd

import "miniredis/internal/core/command"

// options is a call's arguments, but for its GET patterns.
type options struct {
	by                        pattern
	unsorted                  bool // a BY pattern names no key
	alpha, descending, stores bool
	repeatable                bool  // the result may be stored, so it must not depend on the order of a table
	offset, count             int64 // a negative count is no limit
	destination               []byte
}

// operands returns how many arguments follow an option's name.
func operands(name []byte) int {
	switch {
	case command.Is(name, "limit"):
		return 2
	case command.Is(name, "by"), command.Is(name, "get"), command.Is(name, "store"):
		return 1
	}
	return 0
}

func (f *family) parseOptions(args [][]byte, mayStore bool) (o options, err error) {
	o = options{by: pattern{kind: itself}, count: -1}
	for ; len(args) > 0 && err == nil; args = args[1+operands(args[0]):] {
		switch name := args[0]; {
		case len(args) <= operands(name):
			return o, command.ErrSyntax
		case command.Is(name, "asc"), command.Is(name, "desc"):
			o.descending = command.Is(name, "desc")
		case command.Is(name, "alpha"):
			o.alpha = true
		case command.Is(name, "limit"):
			o.offset, o.count, err = command.IntPair(args[1:])
		case command.Is(name, "by"):
			o.by = parsePattern(args[1])
			o.unsorted = o.unsorted || o.by.kind == itself || o.by.kind == nothing
		case command.Is(name, "get"):
			f.gets = append(f.gets, parsePattern(args[1]))
		case mayStore && command.Is(name, "store"):
			o.stores, o.destination = true, args[1]
		default:
			err = command.ErrSyntax
		}
	}
	return o, err
}

// findDestination locates the key of the last STORE.
func findDestination(args [][]byte) (first, last int) {
	first, last = 0, -1
	for i := 2; i+1 < len(args); i += 1 + operands(args[i]) {
		if command.Is(args[i], "store") {
			first, last = i+1, i+1
		}
	}
	return first, last
}

// window returns the part of length elements that LIMIT selects.
func (o *options) window(length int) (start, end int) {
	start = int(min(max(o.offset, 0), int64(length)))
	if o.count < 0 {
		return start, length
	}
	return start, start + int(min(o.count, int64(length-start)))
}
