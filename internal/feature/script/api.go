package script

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"log/slog"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
	"miniredis/internal/base/version"
	"miniredis/internal/feature/script/convert"
)

const (
	// The arguments of redis.set_repl.
	replicateNone = 0
	replicateLog  = 1
	replicateCopy = 2
	replicateAll  = replicateLog | replicateCopy

	// stepsPerCall is about the time that a command takes.
	stepsPerCall = 50
	// maxLogBytes bounds a message of redis.log.
	maxLogBytes = 1024
)

// logLevels are redis.LOG_DEBUG to redis.LOG_WARNING.
var logLevels = []slog.Level{slog.LevelDebug, slog.LevelInfo - 2, slog.LevelInfo, slog.LevelWarn}

// api is the redis table of one machine.
type api struct {
	*Engine
	machine *vm.Machine
}

// basics are the part of the table that a library has while it loads.
func (a api) basics() *lua.LTable {
	t := a.machine.Library(map[string]lua.LGFunction{"log": a.log})
	for i, name := range []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"} {
		t.RawSetString(name, vm.Integer(i))
	}
	number := 0
	for part := range strings.SplitSeq(version.Redis, ".") {
		n, _ := strconv.Atoi(part) // it is x.y.z
		number = number<<8 | n
	}
	t.RawSetString("REDIS_VERSION", lua.LString(version.Redis))
	t.RawSetString("REDIS_VERSION_NUM", vm.Integer(number))
	return t
}

func (a api) table() *lua.LTable {
	t := a.basics()
	a.machine.Library(map[string]lua.LGFunction{
		"call": a.call, "pcall": a.protectedCall, "acl_check_cmd": a.checkPermission,
		"setresp": a.setProtocol, "set_repl": a.setReplication,
		"error_reply": errorReply, "status_reply": statusReply, "sha1hex": a.sha1Hex,
	}).ForEach(t.RawSet)
	t.RawSetString("REPL_NONE", vm.Integer(replicateNone))
	t.RawSetString("REPL_AOF", vm.Integer(replicateLog))
	t.RawSetString("REPL_SLAVE", vm.Integer(replicateCopy))
	t.RawSetString("REPL_REPLICA", vm.Integer(replicateCopy))
	t.RawSetString("REPL_ALL", vm.Integer(replicateAll))
	return t
}

// evalOnly are the functions that libraries lack. Effects are always what is replicated, and there is no debugger.
var evalOnly = map[string]lua.LGFunction{
	"replicate_commands": func(l *lua.LState) int { return vm.Return(l, lua.LTrue) },
	"breakpoint":         func(l *lua.LState) int { return vm.Return(l, lua.LFalse) },
	"debug":              func(*lua.LState) int { return 0 },
}

func errorTable(l *lua.LState, text string) *lua.LTable {
	return convert.Tagged(l, "err", lua.LString(text))
}

// raise throws an error reply.
func raise(l *lua.LState, text string) { vm.Raise(l, errorTable(l, text)) }

func (a api) perform(l *lua.LState) (result lua.LValue, failed bool) {
	a.machine.Spend(l, stepsPerCall)
	reply := a.bridge.perform(a.machine, l)
	return convert.ToLua(a.machine, l, reply), reply[0] == '-'
}

func (a api) call(l *lua.LState) int {
	result, failed := a.perform(l)
	if failed {
		vm.Raise(l, result)
	}
	return vm.Return(l, result)
}

func (a api) protectedCall(l *lua.LState) int {
	result, _ := a.perform(l)
	return vm.Return(l, result)
}

func (a api) checkPermission(l *lua.LState) int {
	if err := a.bridge.readArgs(a.machine, l); err != nil {
		raise(l, err.Error())
	}
	args := a.bridge.args
	spec := a.core.Table.Resolve(args)
	if spec == nil {
		raise(l, "ERR Invalid command passed to redis.acl_check_cmd()")
	} else if !spec.Accepts(len(args)) {
		raise(l, "ERR Wrong number of args for redis.acl_check_cmd()")
	}
	return vm.Return(l, lua.LBool(a.users.Allows(a.bridge.call.Client, spec, args)))
}

func intOrZero(v lua.LValue) int64 {
	f, _ := vm.ToNumber(v)
	return vm.Truncate(f)
}

func (a api) setProtocol(l *lua.LState) int {
	if l.GetTop() != 1 {
		raise(l, "ERR redis.setresp() requires one argument.")
	}
	protocol := intOrZero(l.Get(1))
	if protocol != 2 && protocol != 3 {
		raise(l, "ERR RESP version must be 2 or 3.")
	}
	a.run.protocol = int(protocol)
	return 0
}

func (a api) setReplication(l *lua.LState) int {
	if l.GetTop() != 1 {
		raise(l, "ERR redis.set_repl() requires one argument.")
	}
	switch targets := intOrZero(l.Get(1)); targets {
	case replicateNone, replicateAll:
		a.core.Journal.Suspend(targets == replicateNone)
	case replicateLog, replicateCopy:
		raise(l, "ERR REPL_AOF and REPL_REPLICA are not implemented, since the log and the replicas share one stream.")
	default:
		raise(l, "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	return 0
}

const errReplyArguments = "ERR wrong number or type of arguments"

// errorReply gives a text of one word the code ERR.
func errorReply(l *lua.LState) int {
	given, ok := l.Get(1).(lua.LString)
	if !ok || l.GetTop() != 1 {
		return vm.Return(l, errorTable(l, errReplyArguments))
	}
	code, message, spaced := strings.Cut(strings.TrimPrefix(convert.CString(string(given[:min(len(given), maxErrorBytes)])), "-"), " ")
	if !spaced {
		code, message = "ERR", code
	}
	return vm.Return(l, errorTable(l, code+" "+strings.Trim(message, "\r\n")))
}

func statusReply(l *lua.LState) int {
	if l.GetTop() != 1 || l.Get(1).Type() != lua.LTString {
		return vm.Return(l, errorTable(l, errReplyArguments))
	}
	return vm.Return(l, convert.Tagged(l, "ok", l.Get(1)))
}

func digest(text []byte) string {
	sum := sha1.Sum(text)
	return hex.EncodeToString(sum[:])
}

func (a api) sha1Hex(l *lua.LState) int {
	if l.GetTop() != 1 {
		raise(l, "ERR wrong number of arguments")
	}
	text, _ := vm.ToString(l.Get(1))
	a.machine.Reserve(l, len(text))
	return vm.Return(l, lua.LString(digest([]byte(text))))
}

func (a api) log(l *lua.LState) int {
	if l.GetTop() < 2 {
		raise(l, "ERR redis.log() requires two arguments or more.")
	}
	if _, ok := vm.ToNumber(l.Get(1)); !ok {
		raise(l, "ERR First argument must be a number (log level).")
	}
	level := intOrZero(l.Get(1))
	if level < 0 || level >= int64(len(logLevels)) {
		raise(l, "ERR Invalid log level.")
	}
	var message []byte
	for n := 2; n <= l.GetTop() && len(message) < maxLogBytes; n++ {
		if word, ok := vm.ToString(l.Get(n)); ok {
			if n > 2 {
				message = append(message, ' ')
			}
			message = append(message, word[:min(len(word), maxLogBytes-len(message))]...)
		}
	}
	a.machine.Spend(l, stepsPerCall)
	a.core.Log.Log(context.Background(), logLevels[level], "a script says", "message", string(message))
	return 0
}
