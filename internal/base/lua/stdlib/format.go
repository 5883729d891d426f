package stdlib

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const (
	formatFlags = "-+ #0"
	// maxItemBytes bounds a formatted number: 308 digits, a precision of 99, and some signs.
	maxItemBytes = 512
	// usualItemBytes is the room for one on Go's stack.
	usualItemBytes = 64
)

// directive is one % of a format.
type directive struct {
	flags            string
	width, precision int // precision is -1 if absent
	verb             byte
}

func (d *directive) has(flag byte) bool {
	return d.flags != "" && strings.IndexByte(d.flags, flag) >= 0
}

func format(t *vm.Thread) int {
	format, text, n := t.StringArg(1), t.Buffer(), 1
	t.Spend(len(format))
	for {
		at := strings.IndexByte(format, '%')
		if at < 0 {
			return result(t, t.Finish(t.Append(text, format)))
		}
		text = append(t.Grow(text, at+maxItemBytes), format[:at]...)
		format = format[at+1:]
		if strings.HasPrefix(format, "%") {
			text, format = append(text, '%'), format[1:]
			continue
		}
		n++
		if n > t.Top() {
			t.BadArg(n, "no value")
		}
		var d directive
		d, format = cutDirective(t, format)
		text = d.appendItem(t, text, n)
	}
}

func cutDirective(t *vm.Thread, format string) (d directive, rest string) {
	if format != "" && isLetter(format[0]) {
		return directive{precision: -1, verb: format[0]}, format[1:]
	}
	rest = strings.TrimLeft(format, formatFlags)
	d.flags = format[:len(format)-len(rest)]
	if len(d.flags) > len(formatFlags) {
		t.Fail("invalid format (repeated flags)")
	}
	d.width, rest = cutSize(t, rest)
	d.precision = -1
	if strings.HasPrefix(rest, ".") {
		d.precision, rest = cutSize(t, rest[1:])
	}
	if rest == "" {
		t.Fail("invalid option '%' to 'format'")
	}
	d.verb = rest[0]
	return d, rest[1:]
}

func cutSize(t *vm.Thread, format string) (size int, rest string) {
	for digits := 0; format != "" && isDigit(format[0]); format = format[1:] {
		digits++
		if digits > 2 {
			t.Fail("invalid format (width or precision too long)")
		}
		size = size*10 + int(format[0]-'0')
	}
	return size, format
}

func (d *directive) appendItem(t *vm.Thread, text []byte, n int) []byte {
	switch d.verb {
	case 'c': // as in Lua 5.1, the item ends at a NUL
		padded := d.pad(text, "", value.View([]byte{byte(t.IntArg(n))}), false)
		return padded[:len(text)+len(value.CString(value.View(padded[len(text):])))]
	case 'd', 'i':
		return d.appendSigned(text, value.Truncate(t.NumberArg(n)))
	case 'o', 'u', 'x', 'X':
		return d.appendUnsigned(text, t.NumberArg(n))
	case 'e', 'E', 'f', 'g', 'G':
		return d.appendFloat(text, t.NumberArg(n))
	case 'q':
		return appendQuoted(t, text, t.StringArg(n))
	case 's':
		s := t.StringArg(n)
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		}
		if len(s) < 100 { // Lua hands these to C, where a string ends at a NUL
			s = value.CString(s)
		}
		return d.pad(t.Grow(text, max(len(s), d.width)), "", s, false)
	}
	t.Fail("invalid option '%" + string([]byte{d.verb}) + "' to 'format'")
	return nil
}

func (d *directive) sign(negative bool) string {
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

func (d *directive) digits(dst []byte, number uint64, base int) []byte {
	var room [22]byte
	digits := strconv.AppendUint(room[:0], number, base)
	if number == 0 && d.precision == 0 {
		return dst
	}
	return append(appendCopies(dst, '0', d.precision-len(digits)), digits...)
}

func (d *directive) appendSigned(text []byte, number int64) []byte {
	if d.flags == "" && d.width == 0 && d.precision < 0 {
		return strconv.AppendInt(text, number, 10)
	}
	var room [usualItemBytes]byte
	magnitude := uint64(number)
	if number < 0 {
		magnitude = -magnitude
	}
	return d.pad(text, d.sign(number < 0), value.View(d.digits(room[:0], magnitude, 10)), d.precision < 0)
}

func (d *directive) appendUnsigned(text []byte, f float64) []byte {
	number, base, prefix := uint64(value.Truncate(f)), 16, "0x"
	if f >= 1<<63 {
		number = uint64(value.Truncate(f-(1<<63))) ^ 1<<63
	}
	switch d.verb {
	case 'o':
		base, prefix = 8, "0"
	case 'u':
		base, prefix = 10, ""
	case 'X':
		prefix = "0X"
	}
	var room [usualItemBytes]byte
	digits := d.inCase(d.digits(room[:0], number, base))
	if !d.has('#') || base == 16 && number == 0 || base == 8 && strings.HasPrefix(digits, "0") {
		prefix = ""
	}
	return d.pad(text, prefix, digits, d.precision < 0)
}

func (d *directive) appendFloat(text []byte, f float64) []byte {
	precision, finite := d.precision, !math.IsInf(f, 0) && !math.IsNaN(f)
	if precision < 0 {
		precision = 6
	}
	var room [usualItemBytes]byte
	var digits []byte
	switch {
	case !finite:
		digits = value.AppendNumber(room[:0], math.Abs(f), 0)
	case d.has('#'):
		digits = fmt.Appendf(nil, "%#.*"+string(d.verb), precision, math.Abs(f))
	default:
		digits = strconv.AppendFloat(room[:0], math.Abs(f), d.verb, precision, 64)
	}
	return d.pad(text, d.sign(math.Signbit(f)), d.inCase(digits), finite)
}

// inCase turns letters into capitals if the verb is one.
func (d *directive) inCase(digits []byte) string {
	if d.verb < 'a' {
		for i, c := range digits {
			if c >= 'a' {
				digits[i] -= 'a' - 'A'
			}
		}
	}
	return value.View(digits)
}

// pad appends an item at the directive's width. Zeros, where they are allowed, go between prefix and body.
func (d *directive) pad(text []byte, prefix, body string, zerosAllowed bool) []byte {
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

func appendQuoted(t *vm.Thread, text []byte, s string) []byte {
	t.Spend(len(s))
	text = append(text, '"')
	for i := range len(s) {
		text = t.Grow(text, len(`\000"`))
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
