package proto

import (
	"fmt"
	"strconv"
	"strings"
)

// String returns v as redis-cli prints it on a terminal, without the final
// newline. Attributes, which redis-cli does not show, are left out.
func (v Value) String() string {
	var out strings.Builder
	v.format(&out, 0)
	return out.String()
}

// format prints v. Lines after its first start with indent spaces.
func (v Value) format(out *strings.Builder, indent int) {
	data, _ := v.Bytes()
	v = v.bare()
	switch v.kind {
	case KindNull:
		out.WriteString("(nil)")
	case KindSimple, KindVerbatim:
		out.Write(data)
	case KindError, KindBlobError:
		out.WriteString("(error) " + string(data))
	case KindBigNumber:
		out.WriteString("(big number) " + string(data))
	case KindBulk:
		quote(out, data)
	case KindInt:
		out.WriteString("(integer) " + strconv.FormatInt(v.num, 10))
	case KindBool:
		out.WriteString("(" + strconv.FormatBool(v.num != 0) + ")")
	case KindDouble:
		f, _ := v.Float()
		out.Write(AppendDouble([]byte("(double) "), f))
	default:
		v.formatAggregate(out, indent)
	}
}

func (v Value) formatAggregate(out *strings.Builder, indent int) {
	name, bullet := v.kind.String(), ')'
	switch v.kind {
	case KindMap:
		name, bullet = "hash", '#'
	case KindSet:
		bullet = '~'
	}
	count, elems := v.Len(), v.elems()
	if count == 0 {
		out.WriteString("(empty " + name + ")")
	}
	width := len(strconv.Itoa(count))
	inner := indent + width + len(") ")
	for i := range count {
		if i > 0 {
			out.WriteString("\n" + strings.Repeat(" ", indent))
		}
		fmt.Fprintf(out, "%*d%c ", width, i+1, bullet)
		if v.kind == KindMap {
			elems[0].format(out, inner)
			out.WriteString(" => ")
			elems = elems[1:]
		}
		elems[0].format(out, inner)
		elems = elems[1:]
	}
}

// quote prints data in the quoted form that inline requests accept.
func quote(out *strings.Builder, data []byte) {
	out.WriteByte('"')
	for _, c := range data {
		if i := strings.IndexByte(escaped, c); i >= 0 {
			out.WriteByte('\\')
			out.WriteByte(escapes[i])
		} else if c < ' ' || c > '~' {
			fmt.Fprintf(out, `\x%02x`, c)
		} else {
			out.WriteByte(c)
		}
	}
	out.WriteByte('"')
}
