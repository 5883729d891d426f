package script

import (
	"maps"
	"math/bits"
	"slices"

	"miniredis/internal/base/glob"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	engineName = "LUA"

	errNoPattern command.Error = "ERR library name argument was not given"
)

func (e *Engine) functionList(c *command.Call) error {
	listed := e.libraries.sorted()
	var withCode, filtered bool
	for args := c.Args[2:]; len(args) > 0; args = args[1:] {
		switch {
		case !withCode && command.Is(args[0], "withcode"):
			withCode = true
		case filtered || !command.Is(args[0], "libraryname"):
			return quoting("ERR Unknown argument ", string(args[0]), "")
		case len(args) == 1:
			return errNoPattern
		default:
			filtered, args = true, args[1:]
			listed = slices.DeleteFunc(listed, func(lib *library) bool { return !glob.MatchFold(args[0], []byte(lib.name)) })
		}
	}
	c.Reply.Array(len(listed))
	for _, lib := range listed {
		lib.describe(c.Reply, withCode)
	}
	return nil
}

func bulks(w *proto.Writer, texts ...string) {
	for _, text := range texts {
		w.BulkString(text)
	}
}

func (lib *library) describe(w *proto.Writer, withCode bool) {
	if withCode {
		w.Map(4)
	} else {
		w.Map(3)
	}
	bulks(w, "library_name", lib.name, "engine", engineName, "functions")
	w.Array(len(lib.functions))
	for _, key := range slices.Sorted(maps.Keys(lib.functions)) {
		lib.functions[key].describe(w)
	}
	if withCode {
		bulks(w, "library_code", lib.source)
	}
}

func (f *function) describe(w *proto.Writer) {
	w.Map(3)
	bulks(w, "name", f.name, "description")
	if f.description.IsNil() {
		w.Null()
	} else {
		w.BulkString(f.description.Text())
	}
	w.BulkString("flags")
	w.Set(bits.OnesCount8(uint8(f.flags)))
	for _, name := range flagNames {
		if f.flags&flagNamed(name) != 0 {
			w.Simple(name)
		}
	}
}

func (e *Engine) functionStats(c *command.Call) error {
	r, w := &e.run, c.Reply
	if r.caller != nil && !r.function {
		return errBusyScript
	}
	w.Map(2)
	w.BulkString("running_script")
	if r.caller == nil {
		w.Null()
	} else {
		w.Map(3)
		bulks(w, "name", r.name, "command")
		w.CommandBytes(r.args...)
		w.BulkString("duration_ms")
		w.Int(r.elapsed.Milliseconds())
	}
	libraries, functions := e.libraries.Counts()
	w.BulkString("engines")
	w.Map(1)
	w.BulkString(engineName)
	w.Map(2)
	w.BulkString("libraries_count")
	w.Int(int64(libraries))
	w.BulkString("functions_count")
	w.Int(int64(functions))
	return nil
}
