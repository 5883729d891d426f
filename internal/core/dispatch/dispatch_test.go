package dispatch_test

import (
	"bytes"
	"cmp"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/coretest"
	"miniredis/internal/core/dispatch"
	"miniredis/proto"
)

// rig is a dispatcher with a few commands and one client, which notes what happens in order.
type rig struct {
	*core.Core
	client *client.Client
	reply  bytes.Buffer
	trace  []string
}

const errFailed command.Error = "OOPS it failed"

func newRig(t *testing.T) *rig {
	r := &rig{Core: coretest.New(t, config.Default())}
	r.client = r.Clients.NewInternal()
	r.Table.Add(
		&command.Spec{Name: "ok", Arity: 1, Run: func(*command.Call) error { return r.note("handler") }},
		&command.Spec{Name: "fail", Arity: 1, Run: func(*command.Call) error { return errFailed }},
	)
	return r
}

func (r *rig) note(event string) error {
	r.trace = append(r.trace, event)
	return nil
}

// do dispatches a line, and returns the trace followed by the reply.
func (r *rig) do(line string) string {
	args := bytes.Fields([]byte(line))
	r.trace = nil
	r.reply.Reset()
	r.Dispatcher.Begin(r.client)
	r.Dispatcher.Reply().Reset(&r.reply)
	r.Dispatcher.Dispatch(r.Table.Resolve(args), args, dispatch.UnknownSlot)
	r.Dispatcher.End()
	return strings.TrimSpace(strings.Join(r.trace, " ") + " " + r.reply.String())
}

func (r *rig) setCheck(check dispatch.Checks, name string, outcome error) {
	r.Dispatcher.SetCheck(check, func(*command.Call) error { return cmp.Or(r.note(name), outcome) })
}

func (r *rig) Before(c *command.Call) { _ = r.note("before:" + c.Spec.Name) }
func (r *rig) After(c *command.Call)  { _ = r.note("after:" + c.Spec.Name) }

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestChecksRunInTheirOrderForThoseTheyApplyTo(t *testing.T) {
	r := newRig(t)
	r.setCheck(dispatch.CheckPause, "pause", nil)
	r.setCheck(dispatch.CheckACL, "acl", nil)
	r.setCheck(dispatch.CheckReplyMode, "mute", nil)
	expect(t, r.do("ok"), "handler")
	r.Dispatcher.Enable(dispatch.CheckPause, true)
	expect(t, r.do("ok"), "pause handler")
	r.client.Mode = client.Restricted | client.Muted
	expect(t, r.do("ok"), "mute acl pause handler")
	expect(t, r.do("ok extra"), "mute -ERR wrong number of arguments for 'ok' command")
	expect(t, r.do("nope"), "mute -ERR unknown command 'nope'")
	r.client.Mode |= client.Unauthenticated
	expect(t, r.do("ok"), "mute -NOAUTH Authentication required.")
	r.client.Mode = 0
	r.Dispatcher.Enable(dispatch.CheckPause, false)
	expect(t, r.do("ok"), "handler")
}

func TestLocalCallIsRoutedOnce(t *testing.T) {
	r, local := newRig(t), true
	r.setCheck(dispatch.CheckRoute, "route", nil)
	r.setCheck(dispatch.CheckMemory, "memory", nil)
	r.Dispatcher.SetRouteShortcut(func(*command.Call, int) bool { return local })
	r.Dispatcher.Enable(dispatch.CheckRoute|dispatch.CheckMemory, true)
	expect(t, r.do("ok"), "memory handler")
	local = false
	expect(t, r.do("ok"), "route memory handler")
}

func TestRefusalIsCountedAndDiversionIsNot(t *testing.T) {
	r := newRig(t)
	r.Dispatcher.Enable(dispatch.CheckDisk|dispatch.CheckPause, true)
	r.setCheck(dispatch.CheckPause, "pause", dispatch.ErrDiverted)
	r.setCheck(dispatch.CheckDisk, "disk", errFailed)
	expect(t, r.do("ok"), "disk -OOPS it failed")
	r.setCheck(dispatch.CheckDisk, "disk", nil)
	expect(t, r.do("ok"), "disk pause")
	if stats := r.Table.Lookup([]byte("ok")).Stats; stats.Rejected != 1 || stats.Calls != 0 || r.Dispatcher.Stats.Errors["OOPS"] != 1 {
		t.Errorf("counted %+v and %+v", stats, r.Dispatcher.Stats)
	}
}

func TestNestedFailureIsReturnedAndCountedOnce(t *testing.T) {
	r := newRig(t)
	r.Dispatcher.SetHook(r, true)
	fail := r.Table.Lookup([]byte("fail"))
	outer := &command.Spec{Name: "outer", Arity: 1, Run: func(c *command.Call) error {
		inner := command.Call{Spec: fail, Client: c.Client, DB: c.DB, Reply: proto.NewWriter(nil), Nested: true}
		return dispatch.CountedError(r.Dispatcher.Run(&inner).Error())
	}}
	r.Table.Add(outer)
	expect(t, r.do("outer"), "before:outer before:fail after:fail after:outer -OOPS it failed")
	if fail.Stats.Failed != 1 || outer.Stats.Failed != 1 || r.Dispatcher.Stats.ErrorReplies != 1 {
		t.Errorf("counted %+v, %+v and %+v", fail.Stats, outer.Stats, r.Dispatcher.Stats)
	}
}

func TestTasksRunOnceAfterTheCommand(t *testing.T) {
	r := newRig(t)
	second := &dispatch.Task{Run: func() { _ = r.note("second") }}
	first := &dispatch.Task{Run: func() {
		r.Dispatcher.Later(second)
		_ = r.note("first")
	}}
	r.Table.Add(&command.Spec{Name: "later", Arity: 1, Run: func(*command.Call) error {
		r.Dispatcher.Later(first)
		r.Dispatcher.Later(first)
		return r.note("handler")
	}})
	expect(t, r.do("later"), "handler first second")
}

func TestPushToTheCurrentClientFollowsItsReply(t *testing.T) {
	r := newRig(t)
	r.Table.Add(&command.Spec{Name: "push", Arity: 1, Run: func(c *command.Call) error {
		r.Dispatcher.Push(c.Client, []byte("+push\r\n"))
		c.Reply.OK()
		return nil
	}})
	expect(t, r.do("push"), "+OK\r\n+push")
}
