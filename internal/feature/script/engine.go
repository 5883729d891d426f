// Package script runs Lua for EVAL and FCALL. It holds the cache of scripts, the libraries of
// functions and the redis table; the interpreter and the other libraries are in its sub-packages.
//
// A script runs on the loop, inside its command. Once it has run for too long, its periodic check
// serves the other clients, who get -BUSY and may kill it.
package script

import (
	"errors"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/cjson"
	"miniredis/internal/base/lua/cmsgpack"
	"miniredis/internal/base/lua/cstruct"
	"miniredis/internal/base/lua/stdlib"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/acl"
	"miniredis/internal/feature/script/convert"
)

const (
	errNegativeKeys command.Error = "ERR Number of keys can't be negative"
	errTooManyKeys  command.Error = "ERR Number of keys can't be greater than number of args"
	errWriteFlag    command.Error = "ERR Can not execute a script with write flag using *_ro command."

	// maxErrorBytes bounds the text of a script's error.
	maxErrorBytes = 64 << 10
)

// Server is what a long script needs of the layers above it.
type Server interface {
	// ServeOthers answers the other clients once, without waiting.
	ServeOthers()
	// ForbidSaves makes every snapshot fail from now on.
	ForbidSaves(cause error)
}

// Engine is a server's scripts and functions.
type Engine struct {
	core      *core.Core
	users     *acl.Users
	server    Server
	scripts   cache
	evicted   int64 // scripts that the cache has dropped
	libraries Libraries
	run       run
	bridge    bridge
	encoder   convert.Encoder
}

// run is the script in progress.
type run struct {
	caller   *command.Call // nil if there is none; stands for other clients' calls while they are served
	args     [][]byte      // of FCALL
	elapsed  time.Duration
	name     string
	flags    flags
	function bool
	readOnly bool
	protocol int
	wrote    bool
	busy     bool
	killed   bool
}

// New returns an engine, which starts no interpreter before the first script.
func New(c *core.Core, users *acl.Users, server Server) *Engine {
	e := &Engine{core: c, users: users, server: server, encoder: convert.Encoder{Fail: c.Dispatcher.ReplyError}}
	e.libraries.engine = e
	e.bridge.init(e)
	c.Dispatcher.SetCheck(dispatch.CheckBusy, e.checkBusy)
	c.Info.Add(info.Memory, e.writeInfo)
	c.Info.Add(info.Stats, func(f *info.Fields) { f.Int("evicted_scripts", e.evicted) })
	c.Info.OnReset(func() { e.evicted = 0 })
	return e
}

// Libraries returns the functions, for snapshots.
func (e *Engine) Libraries() *Libraries { return &e.libraries }

func (e *Engine) writeInfo(f *info.Fields) {
	libraries, functions := e.libraries.Counts()
	evalBytes, functionBytes := int64(e.scripts.loadedBytes+e.scripts.recentBytes), int64(e.libraries.bytes)
	f.Int("used_memory_scripts_eval", evalBytes)
	f.Int("used_memory_functions", functionBytes)
	f.Bytes("used_memory_scripts", evalBytes+functionBytes)
	f.Int("number_of_cached_scripts", int64(len(e.scripts.bySHA)))
	f.Int("number_of_functions", int64(functions))
	f.Int("number_of_libraries", int64(libraries))
}

// newMachine returns an interpreter with all libraries. more adds to the redis table.
func (e *Engine) newMachine(more map[string]lua.LGFunction) *vm.Machine {
	m := vm.New(vm.Limits{MemoryBytes: &e.core.Config.Scripts.MemoryLimitBytes, Check: e.check})
	stdlib.Open(m)
	redis := api{e, m}.table()
	m.Library(more).ForEach(redis.RawSet)
	m.Globals.RawSetString("redis", m.Freeze(redis))
	m.Globals.RawSetString("os", m.Freeze(m.Library(map[string]lua.LGFunction{"clock": osClock})))
	m.Globals.RawSetString("cjson", m.Freeze(cjson.New(m)))
	m.Globals.RawSetString("cmsgpack", m.Freeze(cmsgpack.New(m)))
	m.Globals.RawSetString("struct", m.Freeze(cstruct.New(m)))
	return m
}

func checkKeyCount(c *command.Call, keys int64) error {
	switch {
	case keys > int64(len(c.Args)-3):
		return errTooManyKeys
	case keys < 0:
		return errNegativeKeys
	}
	return nil
}

// arguments returns the tables of a call's keys and of its other arguments.
func arguments(m *vm.Machine, c *command.Call, keys int) (keyTable, argTable *lua.LTable) {
	args, size := c.Args[3:], 0
	for _, arg := range args {
		size += len(arg)
	}
	var text strings.Builder // one copy, which all the strings share
	text.Grow(size)
	list := func(args [][]byte) *lua.LTable {
		t := m.State().CreateTable(len(args), 0)
		for i, arg := range args {
			start := text.Len()
			text.Write(arg)
			t.RawSetInt(i+1, lua.LString(text.String()[start:]))
		}
		return t
	}
	return list(args[:keys]), list(args[keys:])
}

// execute runs a script or a function for r.caller, and replies.
func (e *Engine) execute(r run, m *vm.Machine, fn *lua.LFunction, args ...lua.LValue) error {
	c := r.caller
	r.readOnly, r.protocol = c.Spec.Has(command.ReadOnly) || r.flags&noWrites != 0, 2
	if err := e.bridge.admit(&r); err != nil {
		return err
	}
	e.run = r
	result, failure := m.Run(fn, args...)
	r, e.run = e.run, run{}
	c.Client.DB = c.DB // a SELECT ends with the script
	e.bridge.release()
	e.core.Journal.Suspend(false)
	e.core.Dispatcher.Enable(dispatch.CheckBusy, false)
	if failure != nil {
		return e.fail(&r, failure)
	}
	err := e.encoder.Encode(c.Reply, result, r.protocol, int(e.core.Config.Scripts.MemoryLimitBytes))
	if err == nil && e.encoder.WroteError() {
		c.Spec.Stats.Failed++
	}
	return err
}

func (e *Engine) fail(r *run, failure *vm.Error) error {
	if errors.Is(failure.Aborted, errStopping) {
		e.stop(r)
	}
	text, counted := describe(failure)
	if failure.Source != "" {
		text += " script: " + r.name + ", on @" + failure.Source + ":" + strconv.Itoa(failure.Line) + "."
	}
	if counted {
		return dispatch.CountedError(text)
	}
	return command.Error(text)
}

// describe returns the text of a script's error, and whether the statistics have counted it.
func describe(failure *vm.Error) (text string, counted bool) {
	if failure.Aborted != nil {
		return failure.Aborted.Error(), false
	}
	text, ok := vm.ToString(failure.Value)
	if t, isTable := failure.Value.(*lua.LTable); isTable {
		if text, counted, ok = convert.ErrorOf(t); ok {
			return text[:min(len(text), maxErrorBytes)], counted
		}
		text = "unknown error"
	} else if !ok {
		text = failure.Value.String()
	}
	return "ERR " + convert.CString(text[:min(len(text), maxErrorBytes)]), false
}
