package stdlib

import (
	"math"
	"slices"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

func stringLibrary(m *vm.Machine) *value.Table {
	library := m.Library(map[string]vm.Native{
		"len": length, "sub": substring, "byte": byteCodes, "char": characters, "rep": repeat, "reverse": reverse,
		"lower": changeCase('A'), "upper": changeCase('a'), "format": format, "dump": dump,
		"find": find, "match": match, "gmatch": matchAll, "gsub": substitute,
	})
	m.Define(library, "gfind", library.Field(value.Constant("gmatch")))
	return library
}

// partOf returns a part of a string as a value: a copy, unless it is the whole.
func partOf(t *vm.Thread, whole, part string) value.Value {
	if len(part) == len(whole) {
		return value.String(whole)
	}
	return t.Heap.String(part)
}

// fromStart turns a position that is negative from the end into one that counts from 1.
func fromStart(position int, s string) int {
	if position < 0 {
		return max(position+len(s)+1, 0)
	}
	return position
}

// between returns the part of s between two inclusive positions.
func between(s string, first, last int) string {
	first, last = max(fromStart(first, s), 1), min(fromStart(last, s), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

func length(t *vm.Thread) int { return result(t, value.Int(len(t.StringArg(1)))) }

func substring(t *vm.Thread) int {
	s := t.StringArg(1)
	return result(t, partOf(t, s, between(s, t.IntArg(2), t.OptionalInt(3, -1))))
}

func byteCodes(t *vm.Thread) int {
	s, first := t.StringArg(1), t.OptionalInt(2, 1)
	s = between(s, first, t.OptionalInt(3, first))
	if len(s)+t.Top() > vm.MaxResults {
		t.Fail("stack overflow (string slice too long)")
	}
	t.Spend(len(s))
	for i := range len(s) {
		t.Push(value.Int(int(s[i])))
	}
	return len(s)
}

func characters(t *vm.Thread) int {
	text := t.Heap.Bytes(t.Top())
	for n := 1; n <= t.Top(); n++ {
		code := t.IntArg(n)
		if code < 0 || code > math.MaxUint8 {
			t.BadArg(n, "invalid value")
		}
		text = append(text, byte(code))
	}
	return result(t, value.String(value.View(text)))
}

func repeat(t *vm.Thread) int {
	s, count := t.StringArg(1), t.IntArg(2)
	if s == "" || count <= 0 {
		return result(t, value.String(""))
	}
	size := len(s) * min(count, value.MaxStringBytes/len(s)+1)
	text := append(t.Heap.Bytes(size), s...)
	for len(text) < size {
		text = append(text, text[:min(len(text), size-len(text))]...)
	}
	return result(t, value.String(value.View(text)))
}

func reverse(t *vm.Thread) int {
	s := t.StringArg(1)
	text := append(t.Heap.Bytes(len(s)), s...)
	slices.Reverse(text)
	return result(t, value.String(value.View(text)))
}

// changeCase flips the case of the 26 letters that begin at first.
func changeCase(first byte) vm.Native {
	var changed [256]byte
	for c := range changed {
		changed[c] = byte(c)
		if byte(c)-first < 26 {
			changed[c] ^= 'a' ^ 'A'
		}
	}
	return func(t *vm.Thread) int {
		s := t.StringArg(1)
		text := t.Heap.Bytes(len(s))[:len(s)]
		for i := range text {
			text[i] = changed[s[i]]
		}
		return result(t, value.String(value.View(text)))
	}
}

func dump(t *vm.Thread) int {
	t.FunctionArg(1)
	t.Fail("unable to dump given function")
	return 0
}
