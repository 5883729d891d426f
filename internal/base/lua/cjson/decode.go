package cjson

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

type decoder struct {
	*codec
	state *lua.LState
	text  string
	at    int
}

func (c *codec) decode(l *lua.LState) int {
	checkOneArg(l)
	d := decoder{codec: c, state: l, text: vm.StringArg(l, 1)}
	if len(d.text) >= 2 && (d.text[0] == 0 || d.text[1] == 0) {
		vm.Fail(l, "JSON parser does not support UTF-16 or UTF-32")
	}
	value := d.value(d.next(), 0)
	d.expect(d.next(), tokenEnd, "the end")
	return vm.Return(l, value)
}

func (d *decoder) expect(t token, kind, wanted string) {
	if t.kind != kind {
		vm.Fail(d.state, fmt.Sprintf("Expected %s but found %s at character %d", wanted, t.kind, t.at+1))
	}
}

func (d *decoder) value(t token, depth int) lua.LValue {
	if t.value != nil {
		return t.value
	}
	if t.kind != tokenArray {
		d.expect(t, tokenObject, "value")
	}
	depth++
	if depth > d.decodeDepth {
		vm.Fail(d.state, fmt.Sprintf("Found too many nested data structures (%d) at character %d", depth, d.at))
	}
	if t.kind == tokenArray {
		return d.array(depth)
	}
	return d.object(depth)
}

func (d *decoder) array(depth int) lua.LValue {
	array := d.state.CreateTable(4, 0)
	t := d.next()
	if t.kind == tokenArrayEnd {
		return array
	}
	for i := 1; ; i++ {
		array.RawSetInt(i, d.value(t, depth))
		t = d.next()
		if t.kind == tokenArrayEnd {
			return array
		}
		d.expect(t, tokenComma, "comma or array end")
		t = d.next()
	}
}

func (d *decoder) object(depth int) lua.LValue {
	object := d.state.CreateTable(0, 1)
	t := d.next()
	if t.kind == tokenObjectEnd {
		return object
	}
	for {
		d.expect(t, tokenString, "object key string")
		d.expect(d.next(), tokenColon, "colon")
		object.RawSet(t.value, d.value(d.next(), depth))
		t = d.next()
		if t.kind == tokenObjectEnd {
			return object
		}
		d.expect(t, tokenComma, "comma or object end")
		t = d.next()
	}
}
