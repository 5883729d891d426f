package script

import (
	"errors"
	"math"
	"strings"
	"unsafe"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/proto"
)

const (
	errNoArguments    command.Error = "ERR Please specify at least one argument for this redis lib call"
	errArgumentType   command.Error = "ERR Lua redis lib command arguments must be strings or integers"
	errUnknownCommand command.Error = "ERR Unknown Redis command called from script"
	errArity          command.Error = "ERR Wrong number of args calling Redis command from script"
	errNotFromScript  command.Error = "ERR This Redis command is not allowed from script"
	errReadOnlyScript command.Error = "ERR Write commands are not allowed from read-only scripts."
	errStaleReplica   command.Error = "ERR Can not execute the command on a stale replica"

	writeChecks = dispatch.CheckDisk | dispatch.CheckWritable

	// maxKeptArgs bounds the memory that one large call leaves behind.
	maxKeptArgs = 1 << 14
)

// bridge carries a script's calls to the dispatcher. They are made as the caller, so its user and tracking apply.
type bridge struct {
	*Engine
	call    command.Call
	probe   command.Spec
	args    [][]byte
	digits  []byte // of the arguments that are numbers
	reply   proto.Writer
	spilled []byte // what did not fit into the writer
}

// Write takes a long reply from the writer.
func (b *bridge) Write(p []byte) (int, error) {
	if int64(len(b.spilled)+len(p)) > b.core.Config.Scripts.MemoryLimitBytes/2 { // Lua gets a copy
		return 0, vm.ErrMemory
	}
	b.spilled = append(b.spilled, p...)
	return len(p), nil
}

// admit refuses a script whose flags do not suit the command or the server's state.
// The checks see a made-up command whose flags say all that the script may do.
func (b *bridge) admit(r *run) error {
	c := r.caller
	if r.flags&noCluster != 0 && b.core.Config.Cluster.Enabled && !c.Client.IsReplay() {
		return errNoCluster
	}
	b.probe.Name, b.probe.Flags = c.Spec.Name, 0
	if r.flags&allowStale != 0 {
		b.probe.Flags |= command.Stale
	}
	if r.flags&(undeclared|noWrites) == 0 {
		if c.Spec.Has(command.ReadOnly) {
			return errWriteFlag
		}
		b.probe.Flags |= command.Write
		if r.flags&allowOOM == 0 {
			b.probe.Flags |= command.DenyOOM
		}
	}
	b.call = command.Call{Args: c.Args, Spec: &b.probe, DB: c.DB, Client: c.Client, Reply: &b.reply, Nested: true, InScript: true}
	return b.check(dispatch.CheckMemory | dispatch.CheckSystemMemory | writeChecks | dispatch.CheckStale)
}

func (b *bridge) check(checks dispatch.Checks) error { return b.core.Dispatcher.Check(&b.call, checks) }

// release drops what the last script left.
func (b *bridge) release() {
	b.call, b.spilled = (command.Call{}), nil
	clear(b.args)
	if cap(b.args) > maxKeptArgs {
		b.args, b.digits = nil, nil
	}
}

// bytesOf returns a string's own bytes. No handler writes to an argument, or keeps one.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// readArgs takes a command from the Lua stack.
func (b *bridge) readArgs(t *vm.Thread) error {
	if t.Top() == 0 {
		return errNoArguments
	}
	clear(b.args)
	b.args, b.digits = b.args[:0], b.digits[:0]
	size := 0
	for _, v := range t.Values() {
		switch {
		case v.IsString():
			size += len(v.Text())
			b.args = append(b.args, bytesOf(v.Text()))
		case v.IsNumber():
			start := len(b.digits)
			b.digits = appendNumber(b.digits, v.Float())
			b.args = append(b.args, b.digits[start:len(b.digits):len(b.digits)])
		default:
			return errArgumentType
		}
	}
	if int64(size) > b.core.Config.Scripts.MemoryLimitBytes { // one string can be many arguments
		t.Abort(vm.ErrMemory)
	}
	t.Spend(stepsPerCall + len(b.args) + size/vm.BytesPerStep)
	return nil
}

// appendNumber loses no digit, unlike tostring.
func appendNumber(text []byte, f float64) []byte {
	if math.IsNaN(f) {
		return value.AppendNumber(text, f, value.Precision)
	}
	return proto.AppendDouble(text, f)
}

// perform runs the command on the Lua stack. The reply is valid until the next.
func (b *bridge) perform(t *vm.Thread) []byte {
	b.reply.Reset(b)
	b.reply.SetVersion(b.run.protocol)
	b.spilled = b.spilled[:0]
	err := b.readArgs(t)
	if err == nil {
		err = b.prepare()
	}
	if err != nil {
		b.core.Dispatcher.ReplyError(&b.reply, err)
	} else {
		b.run.wrote = b.run.wrote || b.call.Spec.Has(command.Write)
		_ = b.core.Dispatcher.Run(&b.call) // the script reads a failure from the reply
		if !b.call.Spec.Has(command.Fast | command.Quick) {
			t.Spend(stepsPerSlowCall)
		}
	}
	if len(b.spilled) == 0 && b.reply.Err() == nil {
		return b.reply.Bytes()
	}
	if b.reply.Flush() != nil {
		t.Abort(vm.ErrMemory)
	}
	return b.spilled
}

func (b *bridge) prepare() error {
	spec := b.core.Table.Resolve(b.args)
	if spec == nil {
		return errUnknownCommand
	}
	b.call.Args, b.call.Spec, b.call.DB = b.args, spec, b.call.Client.DB
	err := b.refusal(spec)
	if err == nil && b.core.Config.Cluster.Enabled {
		err = b.route()
	}
	if err != nil {
		spec.Stats.Rejected++
	}
	return err
}

func (b *bridge) refusal(spec *command.Spec) error {
	switch {
	case !spec.Accepts(len(b.args)):
		return errArity
	case spec.Has(command.NoScript):
		return errNotFromScript
	case b.check(dispatch.CheckStale) != nil:
		return errStaleReplica
	}
	if err := b.check(dispatch.CheckACL); err != nil {
		return errors.New("ERR ACL failure in script: " + strings.TrimPrefix(err.Error(), "NOPERM "))
	}
	if b.run.readOnly && spec.MayWrite() {
		return errReadOnlyScript
	}
	if spec.Has(command.DenyOOM) {
		if err := b.core.Store.CheckRoom(store.SizeOfArgs(b.args)); err != nil {
			return err
		}
	}
	if b.run.wrote { // it must be able to finish, even if a replica leaves or the disk fails meanwhile
		return nil
	}
	if b.run.flags&undeclared == 0 { // memory was checked against its flags at the start
		return b.check(writeChecks)
	}
	return b.check(dispatch.CheckMemory | dispatch.CheckSystemMemory | writeChecks)
}
