package script

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"miniredis/internal/commands/keycmd"
	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/coretest"
	"miniredis/proto"
)

// rig is an engine with the string and key commands, and no server.
type rig struct {
	*Engine
	call   command.Call
	logged strings.Builder
}

func newRig(tb testing.TB) *rig {
	cfg := config.Default()
	cfg.Scripts.BusyThresholdMs, cfg.Scripts.MemoryLimitBytes = 0, 64<<20
	c := coretest.New(tb, cfg)
	r, table, s := &rig{Engine: New(c, nil, nil)}, c.Table, c.Store
	table.Add(r.Commands()...)
	table.Add(stringcmd.Commands(cfg)...)
	table.Add(keycmd.Commands()...)
	r.call = command.Call{DB: s.DBs()[0], Reply: proto.NewWriter(nil), Client: &client.Client{DB: s.DBs()[0]}}
	return r
}

func (r *rig) Append(stream []byte) { r.logged.Write(stream) }

func (r *rig) prepare(args ...string) (run func() []byte) {
	var encoded [][]byte
	for _, arg := range args {
		encoded = append(encoded, []byte(arg))
	}
	return func() []byte {
		r.call.Reply.Reset(nil)
		r.call.Args, r.call.Spec = encoded, r.core.Table.Resolve(encoded)
		_ = r.core.Dispatcher.Run(&r.call)
		return r.call.Reply.Bytes()
	}
}

func (r *rig) do(args ...string) string { return string(r.prepare(args...)()) }

func (r *rig) expect(t *testing.T, prefix string, args ...string) {
	t.Helper()
	if got := r.do(args...); !strings.HasPrefix(got, prefix) {
		t.Fatalf("%.80q gave %.200q, want %q", args, got, prefix)
	}
}

func TestEffectsAreLoggedAsOneUnit(t *testing.T) {
	r := newRig(t)
	r.core.Journal.Attach(r)
	r.do("SET", "first", "1")
	for _, c := range []struct{ source, want string }{
		{"return redis.call('get', 'first')", ""},
		{"redis.call('incr', 'a')", "incr a"},
		{"redis.call('incr', 'a') redis.call('get', 'a') redis.call('incr', 'b') error('late')", "MULTI incr a incr b EXEC"},
		{"redis.set_repl(redis.REPL_NONE) redis.call('incr', 'a')", ""},
		{"redis.call('incr', 'c')", "incr c"},
	} {
		r.logged.Reset()
		r.do("EVAL", c.source, "0")
		var words []string
		for _, word := range strings.Fields(r.logged.String()) {
			if word[0] != '*' && word[0] != '$' {
				words = append(words, word)
			}
		}
		if got := strings.Join(words, " "); got != c.want {
			t.Errorf("%s: logged %q, want %q", c.source, got, c.want)
		}
	}
}

func TestCacheForgetsOnlyWhatEvalBrought(t *testing.T) {
	r := newRig(t)
	r.do("SCRIPT", "LOAD", "return 'loaded'")
	r.do("EVAL", "return 'old'", "0")
	r.do("EVAL", "return 'used'", "0")
	exists := func(source string) bool { return r.do("SCRIPT", "EXISTS", digest([]byte(source))) == "*1\r\n:1\r\n" }
	for i := range maxRecentScripts {
		r.do("EVAL", fmt.Sprint("return ", i), "0")
		r.do("EVALSHA", digest([]byte("return 'used'")), "0")
	}
	if count := len(r.scripts.bySHA); count != maxRecentScripts+1 || exists("return 'old'") {
		t.Errorf("%d scripts are cached, and the oldest is among them: %v", count, exists("return 'old'"))
	}
	if !exists("return 'loaded'") || !exists("return 'used'") {
		t.Error("a script that was loaded, or is in use, is gone")
	}
	r.scripts.loadedBytes = maxLoadedBytes
	if got := r.do("SCRIPT", "LOAD", "return 'more'"); got != "-"+string(errCacheFull)+"\r\n" {
		t.Errorf("SCRIPT LOAD into a full cache: %q", got)
	}
}

func TestPanicInCommandIsNoScriptError(t *testing.T) {
	r := newRig(t)
	r.core.Table.Add(&command.Spec{Name: "broken", Arity: 1, Run: func(*command.Call) error { panic("a bug") }})
	defer func() {
		if cause := fmt.Sprint(recover()); cause != "a bug" {
			t.Errorf("the panic was %s", cause)
		}
	}()
	r.do("EVAL", "pcall(redis.pcall, 'broken') return 1", "0")
}

func TestSlowCommandsBringTheCheckNearer(t *testing.T) {
	r := newRig(t)
	r.core.Config.Scripts.BusyThresholdMs, r.server = 1, killer{r}
	r.core.Table.Add(&command.Spec{Name: "nap", Arity: 1, Run: func(c *command.Call) error {
		time.Sleep(time.Millisecond)
		c.Reply.OK()
		return nil
	}})
	r.expect(t, "-ERR Script killed", "EVAL", "for i = 1, 50 do redis.call('nap') end", "0")
}

// killer is a server whose other client sends SCRIPT KILL.
type killer struct{ *rig }

func (k killer) ServeOthers()    { k.run.killed = true }
func (killer) ForbidSaves(error) {}

func TestClockAdvances(t *testing.T) {
	newRig(t).expect(t, ":1", "EVAL", "local start = os.clock() repeat until os.clock() > start return 1", "0")
}

func TestManyConstantsCompile(t *testing.T) {
	var source strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&source, "'s%d',", i)
	}
	newRig(t).expect(t, "$6\r\ns29999", "EVAL", "local t = {"+source.String()+"} return t[#t]", "0")
}
