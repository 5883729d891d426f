package script

import (
	"bytes"
	"errors"
	"time"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/rdb"
)

const (
	errNoFunction    command.Error = "ERR Function not found"
	errNoLibrary     command.Error = "ERR Library not found"
	errBadKeyCount   command.Error = "ERR Bad number of keys provided"
	errFunctionFlush command.Error = "ERR FUNCTION FLUSH only supports SYNC|ASYNC option"
	errPolicy        command.Error = "ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE."
	errPayload       command.Error = "ERR DUMP payload version or checksum are wrong"
	errNotFunction   command.Error = "ERR given type is not a function"
)

func (e *Engine) findFunction(name []byte) *function {
	if f := e.libraries.functions[string(name)]; f != nil {
		return f
	}
	return e.libraries.functions[string(bytes.ToLower(name))]
}

func (e *Engine) flagsOfFunction(name []byte) flags {
	if f := e.findFunction(name); f != nil {
		return f.flags
	}
	return undeclared
}

func (e *Engine) functionCall(c *command.Call) error {
	f := e.findFunction(c.Args[1])
	if f == nil {
		return errNoFunction
	}
	keys, ok := num.ParseInt(c.Args[2])
	if !ok {
		return errBadKeyCount
	}
	if err := checkKeyCount(c, keys); err != nil {
		return err
	}
	ls := &e.libraries
	ls.limitBytes = e.core.Config.Scripts.MemoryLimitBytes + ls.exemptBytes
	e.run = run{caller: c, name: f.name, flags: f.flags, function: true, args: c.Args, keys: int(keys), callback: f.callback}
	return e.execute(ls.machine, ls.start)
}

// startFunction copies the arguments inside the run, where the memory limit holds: a function may keep them.
func (e *Engine) startFunction(t *vm.Thread) int {
	args := e.run.args[3:]
	t.Push(e.run.callback)
	t.Push(copiedList(&t.Heap, args[:e.run.keys]))
	t.Push(copiedList(&t.Heap, args[e.run.keys:]))
	t.Call(2, 1)
	return 1
}

func copiedList(h *value.Heap, args [][]byte) value.Value {
	list := h.NewTable(len(args), 0)
	for i, arg := range args {
		list.SetAt(h, i+1, h.String(value.View(arg)))
	}
	return list.Value()
}

// loadTimeoutFor is generous to the log and to a primary, whose commands have succeeded before.
func loadTimeoutFor(c *command.Call) time.Duration {
	if c.Client.IsReplay() {
		return reloadTimeout
	}
	return loadTimeout
}

func (e *Engine) functionLoad(c *command.Call) error {
	last := len(c.Args) - 1
	for _, option := range c.Args[2:last] {
		if !command.Is(option, "replace") {
			return quoting("ERR Unknown option given: ", string(option), "")
		}
	}
	lib, err := e.libraries.load(c.Args[last], last > 2, loadTimeoutFor(c))
	if err != nil {
		return err
	}
	c.DB.Store().NoteChange()
	c.Reply.BulkString(lib.name)
	return nil
}

func replyChanged(c *command.Call) error {
	c.DB.Store().NoteChange()
	c.Reply.OK()
	return nil
}

func (e *Engine) functionDelete(c *command.Call) error {
	lib := e.libraries.libraries[string(c.Args[2])]
	if lib == nil {
		return errNoLibrary
	}
	e.libraries.remove(lib)
	return replyChanged(c)
}

func (e *Engine) functionFlush(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	} else if len(c.Args) == 3 && !isFlushMode(c.Args[2]) {
		return errFunctionFlush
	}
	e.libraries.Flush()
	return replyChanged(c)
}

func (e *Engine) functionDump(c *command.Call) error {
	var payload []byte
	for _, source := range e.libraries.Sources() {
		payload = rdb.AppendFunction(payload, source)
	}
	c.Reply.Bulk(rdb.AppendPayloadFooter(payload))
	return nil
}

func (e *Engine) functionRestore(c *command.Call) error {
	if len(c.Args) > 4 {
		return c.SubcommandSyntaxError()
	}
	result, replace := e.libraries.clone(), false
	switch {
	case len(c.Args) == 3 || command.Is(c.Args[3], "append"):
	case command.Is(c.Args[3], "replace"):
		replace = true
	case command.Is(c.Args[3], "flush"):
		result = catalog{}
	default:
		return errPolicy
	}
	restored, err := e.libraries.readPayload(c.Args[2], loadTimeoutFor(c))
	if err != nil {
		return err
	}
	for _, lib := range restored.sorted() {
		if old := result.libraries[lib.name]; old != nil && !replace {
			return quoting("ERR Library ", lib.name, " already exists")
		} else if old != nil {
			result.remove(old) // first, since a function may have moved to another library
		}
	}
	for _, lib := range restored.sorted() {
		if err := result.add(lib); err != nil {
			return err
		}
	}
	e.libraries.catalog = result
	return replyChanged(c)
}

// readPayload builds the libraries of a FUNCTION DUMP, apart from the present ones.
func (ls *Libraries) readPayload(payload []byte, timeout time.Duration) (catalog, error) {
	body, _, err := rdb.PayloadBody(payload)
	if err != nil {
		return catalog{}, errPayload
	}
	sources, err := rdb.ReadFunctions(body)
	if errors.Is(err, rdb.ErrNotFunction) {
		return catalog{}, errNotFunction
	} else if err != nil {
		return catalog{}, command.Error("ERR " + err.Error())
	}
	ls.shelved, ls.catalog = ls.catalog, catalog{}
	defer func() { ls.catalog, ls.shelved = ls.shelved, catalog{} }()
	for _, source := range sources {
		if _, err := ls.load(source, false, timeout); err != nil {
			return catalog{}, err
		}
	}
	return ls.catalog, nil
}
