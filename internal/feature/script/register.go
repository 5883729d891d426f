package script

import (
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// register is redis.register_function.
func (ls *Libraries) register(t *vm.Thread) int {
	if ls.loading == nil {
		raise(t, "ERR redis.register_function can only be called on FUNCTION LOAD command")
	}
	f := &function{}
	switch t.Top() {
	case 1:
		f.readNamed(t)
	case 2:
		f.name = textOf(t, t.Get(1), "first argument to")
		f.callback = callbackOf(t, t.Get(2), "second argument to")
	default:
		raise(t, "ERR wrong number of arguments to redis.register_function")
	}
	t.Heap.Take(functionBytes + len(f.name))
	key := strings.ToLower(f.name)
	if !validName(f.name) {
		raise(t, errBadName.Error())
	} else if ls.loading.functions[key] != nil {
		raise(t, "ERR Function already exists in the library")
	}
	ls.loading.functions[key] = f
	return 0
}

func (f *function) readNamed(t *vm.Thread) {
	fields := t.Get(1).Table()
	if fields == nil {
		raise(t, "ERR calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).")
	}
	named := false
	for key, v, cursor := fields.Next(&t.Heap, 0); !key.IsNil(); key, v, cursor = fields.Next(&t.Heap, cursor) {
		name, ok := t.ToString(key)
		if !ok {
			raise(t, "ERR named argument key given to redis.register_function is not a string")
		}
		switch strings.ToLower(name) {
		case "function_name":
			f.name, named = textOf(t, v, "function_name argument given to"), true
		case "description":
			f.description = value.String(textOf(t, v, "description argument given to"))
		case "callback":
			f.callback = callbackOf(t, v, "callback argument given to")
		case "flags":
			f.flags = flagsOf(t, v)
		default:
			raise(t, "ERR unknown argument given to redis.register_function")
		}
	}
	if !named {
		raise(t, "ERR redis.register_function must get a function name argument")
	} else if f.callback.IsNil() {
		raise(t, "ERR redis.register_function must get a callback argument")
	}
}

func textOf(t *vm.Thread, v value.Value, role string) string {
	text, ok := t.ToString(v)
	if !ok {
		raise(t, "ERR "+role+" redis.register_function must be a string")
	}
	return text
}

func callbackOf(t *vm.Thread, v value.Value, role string) value.Value {
	if v.Kind() != value.KindFunction {
		raise(t, "ERR "+role+" redis.register_function must be a function")
	}
	return v
}

func flagsOf(t *vm.Thread, v value.Value) (declared flags) {
	names := v.Table()
	if names == nil {
		raise(t, "ERR flags argument to redis.register_function must be a table representing function flags")
	}
	for i := 1; !names.At(i).IsNil(); i++ {
		name, _ := t.ToString(names.At(i))
		flag := flagNamed(strings.ToLower(name))
		if flag == 0 {
			raise(t, "ERR unknown flag given")
		}
		declared |= flag
	}
	return declared
}
