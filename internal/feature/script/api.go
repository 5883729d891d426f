package script

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"log/slog"
	"strconv"
	"strings"

	"miniredis/internal/base/lua/value"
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
	// stepsPerSlowCall is for one that may take any time, such as KEYS. Ten of them bring a check.
	stepsPerSlowCall = 4000
	// hashedBytesPerStep is how much SHA-1 gets through in the time of an instruction.
	hashedBytesPerStep = 4
	// maxLogBytes bounds a message of redis.log.
	maxLogBytes = 1024
)

// logLevels are redis.LOG_DEBUG to redis.LOG_WARNING.
var logLevels = []slog.Level{slog.LevelDebug, slog.LevelInfo - 2, slog.LevelInfo, slog.LevelWarn}

// defineAPI gives the table both its names: Redis's and Valkey's.
func defineAPI(m *vm.Machine, globals, api *value.Table) {
	m.Define(globals, "redis", api.Value())
	m.Define(globals, "server", api.Value())
}

// basicTable is the part of the redis table that a library has while it loads.
func (e *Engine) basicTable(m *vm.Machine) *value.Table {
	t := m.Library(map[string]vm.Native{"log": e.log})
	for i, name := range []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"} {
		m.Define(t, name, value.Int(i))
	}
	m.Define(t, "REDIS_VERSION", value.String(version.Redis))
	m.Define(t, "REDIS_VERSION_NUM", versionNumber(version.Redis))
	m.Define(t, "SERVER_NAME", value.String("miniredis"))
	m.Define(t, "VALKEY_VERSION", value.String(version.Valkey))
	m.Define(t, "VALKEY_VERSION_NUM", versionNumber(version.Valkey))
	return t
}

func versionNumber(text string) value.Value {
	number := 0
	for part := range strings.SplitSeq(text, ".") {
		n, _ := strconv.Atoi(part) // it is x.y.z
		number = number<<8 | n
	}
	return value.Int(number)
}

func (e *Engine) apiTable(m *vm.Machine) *value.Table {
	t := m.Library(map[string]vm.Native{
		"call": e.call, "pcall": e.protectedCall, "acl_check_cmd": e.checkPermission,
		"setresp": e.setProtocol, "set_repl": e.setReplication,
		"error_reply": errorReply, "status_reply": statusReply, "sha1hex": sha1Hex,
	})
	copyFields(m, t, e.basicTable(m))
	m.Define(t, "REPL_NONE", value.Int(replicateNone))
	m.Define(t, "REPL_AOF", value.Int(replicateLog))
	m.Define(t, "REPL_SLAVE", value.Int(replicateCopy))
	m.Define(t, "REPL_REPLICA", value.Int(replicateCopy))
	m.Define(t, "REPL_ALL", value.Int(replicateAll))
	return t
}

// evalOnly are the functions that libraries lack. Effects are always what is replicated, and there is no debugger.
var evalOnly = map[string]vm.Native{
	"replicate_commands": func(t *vm.Thread) int { return t.Return(value.True) },
	"breakpoint":         func(t *vm.Thread) int { return t.Return(value.False) },
	"debug":              func(*vm.Thread) int { return 0 },
}

func errorTable(t *vm.Thread, text string) value.Value {
	return convert.Tagged(&t.Heap, convert.ErrTag, t.Heap.String(text))
}

// raise throws an error reply.
func raise(t *vm.Thread, text string) { t.Raise(errorTable(t, text)) }

func (e *Engine) call(t *vm.Thread) int {
	reply := e.bridge.perform(t)
	result := convert.ToLua(t.Machine, reply)
	if reply[0] == '-' {
		t.Raise(result)
	}
	t.Push(result)
	return 1
}

func (e *Engine) protectedCall(t *vm.Thread) int {
	t.Push(convert.ToLua(t.Machine, e.bridge.perform(t)))
	return 1
}

func (e *Engine) checkPermission(t *vm.Thread) int {
	if err := e.bridge.readArgs(t); err != nil {
		raise(t, err.Error())
	}
	args := e.bridge.args
	spec := e.core.Table.Resolve(args)
	if spec == nil {
		raise(t, "ERR Invalid command passed to redis.acl_check_cmd()")
	} else if !spec.Accepts(len(args)) {
		raise(t, "ERR Wrong number of args for redis.acl_check_cmd()")
	}
	return t.Return(value.Bool(e.users.Allows(e.bridge.call.Client, spec, args)))
}

// intOrZero reads the first argument.
func intOrZero(t *vm.Thread) int64 {
	f, _ := t.ToNumber(t.Get(1))
	return value.Truncate(f)
}

func (e *Engine) setProtocol(t *vm.Thread) int {
	if t.Top() != 1 {
		raise(t, "ERR redis.setresp() requires one argument.")
	}
	protocol := intOrZero(t)
	if protocol != 2 && protocol != 3 {
		raise(t, "ERR RESP version must be 2 or 3.")
	}
	e.run.protocol = int(protocol)
	return 0
}

func (e *Engine) setReplication(t *vm.Thread) int {
	if t.Top() != 1 {
		raise(t, "ERR redis.set_repl() requires one argument.")
	}
	switch targets := intOrZero(t); targets {
	case replicateNone, replicateAll:
		e.core.Journal.Suspend(targets == replicateNone)
	case replicateLog, replicateCopy:
		raise(t, "ERR REPL_AOF and REPL_REPLICA are not implemented, since the log and the replicas share one stream.")
	default:
		raise(t, "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	return 0
}

const errReplyArguments = "ERR wrong number or type of arguments"

// errorReply gives a text of one word the code ERR.
func errorReply(t *vm.Thread) int {
	given := t.Get(1).Text()
	if !t.Get(1).IsString() || t.Top() != 1 {
		return t.Return(errorTable(t, errReplyArguments))
	}
	code, message, spaced := strings.Cut(strings.TrimPrefix(value.CString(given[:min(len(given), maxErrorBytes)]), "-"), " ")
	if !spaced {
		code, message = "ERR", code
	}
	return t.Return(errorTable(t, code+" "+strings.Trim(message, "\r\n")))
}

func statusReply(t *vm.Thread) int {
	if t.Top() != 1 || !t.Get(1).IsString() {
		return t.Return(errorTable(t, errReplyArguments))
	}
	return t.Return(convert.Tagged(&t.Heap, convert.OKTag, t.Get(1)))
}

func digest(text []byte) string {
	sum := sha1.Sum(text)
	return hex.EncodeToString(sum[:])
}

func sha1Hex(t *vm.Thread) int {
	if t.Top() != 1 {
		raise(t, "ERR wrong number of arguments")
	}
	text, _ := t.ToString(t.Get(1))
	t.Spend(len(text) / hashedBytesPerStep)
	return t.Return(t.Heap.String(digest(bytesOf(text))))
}

func (e *Engine) log(t *vm.Thread) int {
	if t.Top() < 2 {
		raise(t, "ERR redis.log() requires two arguments or more.")
	}
	if _, ok := t.ToNumber(t.Get(1)); !ok {
		raise(t, "ERR First argument must be a number (log level).")
	}
	level := intOrZero(t)
	if level < 0 || level >= int64(len(logLevels)) {
		raise(t, "ERR Invalid log level.")
	}
	var message []byte
	for n := 2; n <= t.Top() && len(message) < maxLogBytes; n++ {
		if word, ok := t.ToString(t.Get(n)); ok {
			if n > 2 {
				message = append(message, ' ')
			}
			message = append(message, word[:min(len(word), maxLogBytes-len(message))]...)
		}
	}
	t.Spend(stepsPerCall)
	e.core.Log.Log(context.Background(), logLevels[level], "a script says", "message", string(message))
	return 0
}
