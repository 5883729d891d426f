package stdlib

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

const (
	formatFlags = "-+ #0"
	// maxItemBytes bounds a formatted number: 308 digits, a precision of 99, and some signs.
	maxItemBytes = 512
)

// directive is one % of a format.
type directive struct {
	flags            string
	width, precision int // precision is -1 if absent
	verb             byte
}

func (d directive) has(flag byte) bool { return strings.IndexByte(d.flags, flag) >= 0 }

func (lib *library) format(l *lua.LState) int {
	format, text, n := vm.StringArg(l, 1), lib.Buffer(), 1
	for {
		literal, rest, found := strings.Cut(format, "%")
		text = lib.Append(l, text, literal)
		if !found {
			return vm.Return(l, lib.Finish(l, text))
		}
		if strings.HasPrefix(rest, "%") {
			text, format = append(text, '%'), rest[1:]
			continue
		}
		n++
		if n > l.GetTop() {
			vm.BadArg(l, n, "no value")
		}
		var d directive
		d, format = cutDirective(l, rest)
		text = lib.appendItem(l, lib.Grow(l, text, maxItemBytes), d, n)
	}
}

func cutDirective(l *lua.LState, format string) (d directive, rest string) {
	rest = strings.TrimLeft(format, formatFlags)
	d.flags = format[:len(format)-len(rest)]
	if len(d.flags) > len(formatFlags) {
		vm.Fail(l, "invalid format (repeated flags)")
	}
	d.width, rest = cutSize(l, rest)
	d.precision = -1
	if strings.HasPrefix(rest, ".") {
		d.precision, rest = cutSize(l, rest[1:])
	}
	if rest == "" {
		vm.Fail(l, "invalid option '%' to 'format'")
	}
	d.verb = rest[0]
	return d, rest[1:]
}

func cutSize(l *lua.LState, format string) (size int, rest string) {
	for digits := 0; format != "" && isDigit(format[0]); format = format[1:] {
		digits++
		if digits > 2 {
			vm.Fail(l, "invalid format (width or precision too long)")
		}
		size = size*10 + int(format[0]-'0')
	}
	return size, format
}

func (lib *library) appendItem(l *lua.LState, text []byte, d directive, n int) []byte {
	var room [64]byte
	switch d.verb {
	case 'c': // as in Lua 5.1, the item ends at a NUL
		item, _, _ := bytes.Cut(d.pad(room[:0], "", string([]byte{byte(vm.IntArg(l, n))}), false), []byte{0})
		return append(text, item...)
	case 'd', 'i':
		value := vm.Truncate(vm.NumberArg(l, n))
		magnitude := uint64(value)
		if value < 0 {
			magnitude = -magnitude
		}
		return d.pad(text, d.sign(value < 0), string(d.digits(room[:0], magnitude, 10)), d.precision < 0)
	case 'o', 'u', 'x', 'X':
		return d.appendUnsigned(text, vm.NumberArg(l, n))
	case 'e', 'E', 'f', 'g', 'G':
		return d.appendFloat(text, vm.NumberArg(l, n))
	case 'q':
		return lib.appendQuoted(l, text, vm.StringArg(l, n))
	case 's':
		s := vm.StringArg(l, n)
		if d.precision >= 0 || len(s) < 100 { // Lua hands these to C, where a string ends at a NUL
			s, _, _ = strings.Cut(s, "\x00")
		}
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		}
		return d.pad(lib.Grow(l, text, len(s)), "", s, false)
	}
	vm.Fail(l, "invalid option '%"+string([]byte{d.verb})+"' to 'format'")
	return nil
}

func (d directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has('+'):
		return "+"
	case d.has(' '):
		return " "
	}
	return ""
}

func (d directive) digits(dst []byte, value uint64, base int) []byte {
	var room [22]byte
	digits := strconv.AppendUint(room[:0], value, base)
	if value == 0 && d.precision == 0 {
		return dst
	}
	return append(appendCopies(dst, '0', d.precision-len(digits)), digits...)
}

func (d directive) appendUnsigned(text []byte, f float64) []byte {
	value, base, prefix := uint64(vm.Truncate(f)), 16, "0"+string(d.verb)
	if f >= 1<<63 {
		value = uint64(vm.Truncate(f-(1<<63))) ^ 1<<63
	}
	switch d.verb {
	case 'o':
		base, prefix = 8, "0"
	case 'u':
		base, prefix = 10, ""
	}
	digits := string(d.digits(nil, value, base))
	if !d.has('#') || value == 0 || d.verb == 'o' && digits[0] == '0' {
		prefix = ""
	}
	if d.verb == 'X' {
		digits = strings.ToUpper(digits)
	}
	return d.pad(text, prefix, digits, d.precision < 0)
}

func (d directive) appendFloat(text []byte, f float64) []byte {
	precision, finite := d.precision, !math.IsInf(f, 0) && !math.IsNaN(f)
	if precision < 0 {
		precision = 6
	}
	var digits string
	switch {
	case !finite:
		digits = string(vm.AppendNumber(nil, math.Abs(f), 0))
		if d.verb < 'a' {
			digits = strings.ToUpper(digits)
		}
	case d.has('#'):
		digits = fmt.Sprintf("%#.*"+string(d.verb), precision, math.Abs(f))
	default:
		digits = strconv.FormatFloat(math.Abs(f), d.verb, precision, 64)
	}
	return d.pad(text, d.sign(math.Signbit(f)), digits, finite)
}

// pad appends an item at the directive's width. Zeros, where they are allowed, go between prefix and body.
func (d directive) pad(text []byte, prefix, body string, zerosAllowed bool) []byte {
	missing := d.width - len(prefix) - len(body)
	switch {
	case d.has('-'):
		return appendCopies(append(append(text, prefix...), body...), ' ', missing)
	case zerosAllowed && d.has('0'):
		return append(appendCopies(append(text, prefix...), '0', missing), body...)
	}
	return append(append(appendCopies(text, ' ', missing), prefix...), body...)
}

func appendCopies(text []byte, c byte, count int) []byte {
	for range count {
		text = append(text, c)
	}
	return text
}

func (lib *library) appendQuoted(l *lua.LState, text []byte, s string) []byte {
	text = append(text, '"')
	for i := range len(s) {
		text = lib.Grow(l, text, len(`\000"`))
		switch s[i] {
		case '"', '\\', '\n':
			text = append(text, '\\', s[i])
		case '\r':
			text = append(text, `\r`...)
		case 0:
			text = append(text, `\000`...)
		default:
			text = append(text, s[i])
		}
	}
	return append(text, '"')
}
