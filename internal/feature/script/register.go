package script

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// register is redis.register_function.
func (ls *Libraries) register(l *lua.LState) int {
	if ls.loading == nil {
		raise(l, "ERR redis.register_function can only be called on FUNCTION LOAD command")
	}
	f := &function{description: lua.LNil}
	switch l.GetTop() {
	case 1:
		f.readNamed(l)
	case 2:
		f.name = textOf(l, l.Get(1), "first argument to")
		f.callback = callbackOf(l, l.Get(2), "second argument to")
	default:
		raise(l, "ERR wrong number of arguments to redis.register_function")
	}
	ls.machine.Reserve(l, len(f.name))
	key := strings.ToLower(f.name)
	if !validName(f.name) {
		raise(l, errBadName.Error())
	} else if ls.loading.functions[key] != nil {
		raise(l, "ERR Function already exists in the library")
	}
	ls.loading.functions[key] = f
	return 0
}

func (f *function) readNamed(l *lua.LState) {
	t, ok := l.Get(1).(*lua.LTable)
	if !ok {
		raise(l, "ERR calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).")
	}
	named := false
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		name, ok := vm.ToString(key)
		if !ok {
			raise(l, "ERR named argument key given to redis.register_function is not a string")
		}
		switch strings.ToLower(name) {
		case "function_name":
			f.name, named = textOf(l, value, "function_name argument given to"), true
		case "description":
			f.description = lua.LString(textOf(l, value, "description argument given to"))
		case "callback":
			f.callback = callbackOf(l, value, "callback argument given to")
		case "flags":
			f.flags = flagsOf(l, value)
		default:
			raise(l, "ERR unknown argument given to redis.register_function")
		}
	}
	if !named {
		raise(l, "ERR redis.register_function must get a function name argument")
	} else if f.callback == nil {
		raise(l, "ERR redis.register_function must get a callback argument")
	}
}

func textOf(l *lua.LState, v lua.LValue, role string) string {
	text, ok := vm.ToString(v)
	if !ok {
		raise(l, "ERR "+role+" redis.register_function must be a string")
	}
	return text
}

func callbackOf(l *lua.LState, v lua.LValue, role string) *lua.LFunction {
	callback, ok := v.(*lua.LFunction)
	if !ok {
		raise(l, "ERR "+role+" redis.register_function must be a function")
	}
	return callback
}

func flagsOf(l *lua.LState, v lua.LValue) (declared flags) {
	t, ok := v.(*lua.LTable)
	if !ok {
		raise(l, "ERR flags argument to redis.register_function must be a table representing function flags")
	}
	for i := 1; t.RawGetInt(i) != lua.LNil; i++ {
		name, _ := vm.ToString(t.RawGetInt(i))
		flag := flagNamed(strings.ToLower(name))
		if flag == 0 {
			raise(l, "ERR unknown flag given")
		}
		declared |= flag
	}
	return declared
}
