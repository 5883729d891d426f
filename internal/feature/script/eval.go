package script

import (
	"bytes"
	"crypto/sha1"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core/command"
)

const (
	errNoScript    command.Error = "NOSCRIPT No matching script. Please use EVAL."
	errFlushOption command.Error = "ERR SCRIPT FLUSH only support SYNC|ASYNC option"
	errDebugOption command.Error = "ERR Use SCRIPT DEBUG YES/SYNC/NO"
	errNoDebugger  command.Error = "ERR the Lua debugger is not implemented"
)

var keysName, argvName = value.Name("KEYS"), value.Name("ARGV")

// newEvalMachine returns the machine of EVAL, in which nothing that outlives a script is writable.
func (e *Engine) newEvalMachine() *vm.Machine {
	m := e.newMachine(vm.Limits{MemoryBytes: &e.core.Config.Scripts.MemoryLimitBytes, Check: e.check}, evalOnly)
	setArguments(m, value.False, value.False) // the globals may gain no key while a script runs
	return m
}

func setArguments(m *vm.Machine, keys, args value.Value) {
	m.Globals.SetField(&m.Heap, keysName, keys)
	m.Globals.SetField(&m.Heap, argvName, args)
}

// borrowedList returns a request's arguments as a table, without a copy: an EVAL keeps nothing.
func borrowedList(h *value.Heap, args [][]byte) value.Value {
	list := h.NewTable(len(args), 0)
	for i, arg := range args {
		h.Take(len(arg))
		list.SetAt(h, i+1, value.String(value.View(arg)))
	}
	return list.Value()
}

func keyCount(c *command.Call) (int, error) {
	keys, err := command.Int(c.Args[2])
	if err != nil {
		return 0, err
	}
	return int(keys), checkKeyCount(c, keys)
}

// flagsOfSource reads the first line alone. For a faulty one, as for a missing script, nothing is declared.
func flagsOfSource(source []byte) flags {
	if !bytes.HasPrefix(source, []byte("#!")) {
		return undeclared
	}
	declared, _, err := parseScript(string(source[:bytes.IndexByte(source, '\n')+1]))
	if err != nil {
		return undeclared
	}
	return declared
}

func (e *Engine) flagsOfSHA(sha []byte) flags {
	if s := e.scripts.find(sha); s != nil {
		return s.flags
	}
	return undeclared
}

func (e *Engine) eval(c *command.Call) error {
	keys, err := keyCount(c)
	if err != nil {
		return err
	}
	s, err := e.compile(c.Args[1])
	if err != nil {
		return err
	}
	return e.runScript(c, s, keys)
}

func (e *Engine) evalSHA(c *command.Call) error {
	if len(c.Args[1]) != 2*sha1.Size {
		return errNoScript
	}
	keys, err := keyCount(c)
	if err != nil {
		return err
	}
	s := e.scripts.find(c.Args[1])
	if s == nil {
		return errNoScript
	}
	return e.runScript(c, s, keys)
}

func (e *Engine) runScript(c *command.Call, s *compiled, keys int) error {
	e.scripts.touch(s)
	m := e.scripts.machine
	m.BeginTransient()
	setArguments(m, borrowedList(&m.Heap, c.Args[3:3+keys]), borrowedList(&m.Heap, c.Args[3+keys:]))
	e.run.caller, e.run.name, e.run.flags = c, s.sha, s.flags
	err := e.execute(m, s.main)
	setArguments(m, value.False, value.False)
	m.EndTransient()
	return err
}

func (e *Engine) scriptLoad(c *command.Call) error {
	s, err := e.compile(c.Args[2])
	if err != nil {
		return err
	}
	if err := e.scripts.keep(s); err != nil {
		return err
	}
	c.Reply.BulkString(s.sha)
	return nil
}

func (e *Engine) scriptExists(c *command.Call) error {
	c.Reply.Array(len(c.Args) - 2)
	for _, sha := range c.Args[2:] {
		c.ReplyFlag(len(sha) == 2*sha1.Size && e.scripts.find(sha) != nil)
	}
	return nil
}

func (e *Engine) scriptShow(c *command.Call) error {
	s := e.scripts.find(c.Args[2])
	if s == nil {
		return command.Error("NOSCRIPT No matching script.")
	}
	c.Reply.BulkString(s.source)
	return nil
}

func isFlushMode(arg []byte) bool { return command.Is(arg, "sync") || command.Is(arg, "async") }

func (e *Engine) scriptFlush(c *command.Call) error {
	if len(c.Args) > 3 || len(c.Args) == 3 && !isFlushMode(c.Args[2]) {
		return errFlushOption
	}
	e.scripts = cache{}
	c.Reply.OK()
	return nil
}

func scriptDebug(c *command.Call) error {
	switch mode := c.Args[2]; {
	case command.Is(mode, "yes"), command.Is(mode, "sync"):
		return errNoDebugger
	case !command.Is(mode, "no"):
		return errDebugOption
	}
	c.Reply.OK()
	return nil
}
