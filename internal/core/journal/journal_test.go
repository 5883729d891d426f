package journal

import (
	"bytes"
	"strings"
	"testing"

	"miniredis/internal/commands/keycmd"
	"miniredis/internal/commands/stringcmd"
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/core/command/commandtest"
	"miniredis/proto"
)

// words keeps a stream's arguments, without their framing.
type words []string

func (w *words) Append(stream []byte) {
	for line := range strings.FieldsSeq(string(stream)) {
		if line[0] != '*' && line[0] != '$' {
			*w = append(*w, line)
		}
	}
}

func TestUnitsHoldEffects(t *testing.T) {
	b := commandtest.New(t)
	b.Table.Add(stringcmd.Commands(config.Default())...)
	b.Table.Add(keycmd.Commands()...)
	j, got := New(b.Store), &words{}
	j.Attach(got)
	run := func(db int, line string) {
		args := bytes.Fields([]byte(line))
		_ = j.Run(&command.Call{Args: args, Spec: b.Table.Resolve(args), DB: b.Store.DBs()[db], Reply: proto.NewWriter(nil)})
	}
	b.Table.Add(&command.Spec{Name: "both", Run: func(*command.Call) error {
		run(0, "INCR n")
		run(0, "GET n")
		run(1, "INCR n")
		return nil
	}})
	for _, step := range []struct {
		do   func()
		want string
	}{
		{func() { run(0, "SET k v") }, "SELECT 0 SET k v"},
		{func() { run(0, "GET k"); run(0, "INCR k"); run(0, "DEL absent") }, ""},
		{func() { run(0, "PEXPIRE k 5") }, "PEXPIREAT k 1700000000005"},
		{func() { b.Advance(5) }, "DEL k"},
		{func() { run(0, "BOTH") }, "MULTI INCR n SELECT 1 INCR n EXEC"},
		{func() { j.Reselect(); run(1, "DEL n") }, "SELECT 1 DEL n"},
	} {
		*got = nil
		step.do()
		if strings.Join(*got, " ") != step.want {
			t.Errorf("got %q, want %q", *got, step.want)
		}
	}
}
