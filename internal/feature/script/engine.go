// Package script runs Lua for EVAL and FCALL. It holds the cache of scripts, the libraries of
// functions and the redis table; the interpreter and the other libraries are in base/lua.
//
// A script runs on the loop, inside its command. Once it has run for too long, its periodic check
// serves the other clients, who get -BUSY and may kill it.
package script

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"miniredis/internal/base/lua/cjson"
	"miniredis/internal/base/lua/cmsgpack"
	"miniredis/internal/base/lua/cstruct"
	"miniredis/internal/base/lua/stdlib"
	"miniredis/internal/base/lua/value"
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
	keys     int           // how many of them
	callback value.Value   // of FCALL
	elapsed  time.Duration
	name     string
	flags    flags
	function bool
	readOnly bool
	protocol int
	wrote    bool
	busy     bool
	killed   bool
	slot     int // in a cluster, once hasSlot
	hasSlot  bool
}

// New returns an engine, which starts no interpreter before the first script.
func New(c *core.Core, users *acl.Users, server Server) *Engine {
	e := &Engine{core: c, users: users, server: server, encoder: convert.Encoder{Fail: c.Dispatcher.ReplyError}}
	e.libraries.engine, e.bridge.Engine = e, e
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
	evalBytes, libraryBytes := int64(e.scripts.loadedBytes+e.scripts.recentBytes), int64(e.libraries.bytes)
	f.Int("used_memory_scripts_eval", evalBytes)
	f.Int("used_memory_functions", libraryBytes)
	f.Bytes("used_memory_scripts", evalBytes+libraryBytes)
	f.Int("number_of_cached_scripts", int64(len(e.scripts.bySHA)))
	f.Int("number_of_functions", int64(functions))
	f.Int("number_of_libraries", int64(libraries))
}

// newMachine returns an interpreter with all libraries. more adds to the redis table.
func (e *Engine) newMachine(limits vm.Limits, more map[string]vm.Native) *vm.Machine {
	m := vm.New(limits)
	stdlib.Open(m)
	redis := e.apiTable(m)
	copyFields(m, redis, m.Library(more))
	defineAPI(m, m.Globals, vm.Freeze(redis))
	m.Define(m.Globals, "os", vm.Freeze(m.Library(map[string]vm.Native{"clock": osClock})).Value())
	m.Define(m.Globals, "cjson", vm.Freeze(cjson.New(m)).Value())
	m.Define(m.Globals, "cmsgpack", vm.Freeze(cmsgpack.New(m)).Value())
	m.Define(m.Globals, "struct", vm.Freeze(cstruct.New(m)).Value())
	return m
}

func copyFields(m *vm.Machine, to, from *value.Table) {
	for key, v, cursor := from.Next(&m.Heap, 0); !key.IsNil(); key, v, cursor = from.Next(&m.Heap, cursor) {
		to.Set(&m.Heap, key, v)
	}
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

// execute runs the script or function that e.run describes, and replies.
func (e *Engine) execute(m *vm.Machine, fn value.Value) error {
	r, c := &e.run, e.run.caller
	r.readOnly, r.protocol = c.Spec.Has(command.ReadOnly) || r.flags&noWrites != 0, 2
	err := e.bridge.admit(r)
	if err == nil {
		result, failure := m.Run(fn)
		c.Client.DB = c.DB // a SELECT ends with the script
		e.core.Journal.Suspend(false)
		e.core.Dispatcher.Enable(dispatch.CheckBusy, false)
		r.caller = nil // it can no longer be killed, and serves no one else
		if failure != nil {
			err = e.fail(c, failure)
		} else {
			err = e.reply(c, m, result)
		}
	}
	e.bridge.release()
	e.run = run{}
	return err
}

func (e *Engine) reply(c *command.Call, m *vm.Machine, result value.Value) error {
	err := e.encoder.Encode(c.Reply, &m.Heap, result, e.run.protocol, int(e.core.Config.Scripts.MemoryLimitBytes))
	if err == nil && e.encoder.WroteError() {
		c.Spec.Stats.Failed++
	}
	return err
}

func (e *Engine) fail(c *command.Call, failure *vm.Error) error {
	if errors.Is(failure.Aborted, errStopping) {
		e.stop(c)
	}
	text, counted := describe(failure)
	if failure.Source != "" {
		text += " script: " + e.run.name + ", on @" + failure.Source + ":" + strconv.Itoa(failure.Line) + "."
	}
	if counted {
		return dispatch.CountedError(text)
	}
	return command.Error(text)
}

// describe returns a copy of the text of a script's error, and whether the statistics have counted it.
func describe(failure *vm.Error) (text string, counted bool) {
	if failure.Aborted != nil {
		return failure.Aborted.Error(), false
	}
	switch v := failure.Value; v.Kind() {
	case value.KindTable:
		if text, counted, ok := convert.ErrorOf(v.Table()); ok {
			return strings.Clone(text[:min(len(text), maxErrorBytes)]), counted
		}
		text = "unknown error"
	case value.KindString:
		text = value.CString(v.Text()[:min(len(v.Text()), maxErrorBytes)])
	case value.KindNumber:
		text = string(v.AppendText(nil))
	case value.KindBoolean:
		text = strconv.FormatBool(v.IsTrue())
	case value.KindNil:
		text = "nil"
	default:
		text = fmt.Sprintf("%s: %#x", v.Kind(), v.Address())
	}
	return "ERR " + text, false
}
