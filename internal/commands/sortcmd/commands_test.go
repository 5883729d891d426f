package sortcmd

import (
	"strings"
	"testing"

	"miniredis/internal/commands/listcmd"
	"miniredis/internal/commands/setcmd"
	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	cfg := &config.Config{Encoding: config.Encoding{ListMaxSize: -2}}
	b.Table.Add(Commands(cfg)...)
	b.Table.Add(listcmd.Commands(cfg, nil)...)
	b.Table.Add(setcmd.Commands(cfg)...)
	b.Do("RPUSH l 3 1 2")
	return b
}

func TestNoAllocations(t *testing.T) {
	newBench(t).AssertNoAllocs("SORT l", "SORT_RO l BY w* GET # GET h*->f LIMIT 1 2 ALPHA DESC", "SORT l BY nosort DESC")
}

func TestEvents(t *testing.T) {
	b := newBench(t)
	for _, test := range [][2]string{
		{"SORT l", ""}, {"SORT l STORE d", "sortstore d"}, {"SORT none STORE d", "del d"}, {"SORT none STORE d", ""},
	} {
		if got := b.Events(test[0]); got != test[1] {
			t.Errorf("%s announced %q, want %q", test[0], got, test[1])
		}
	}
}

func TestStoredTiesDoNotDependOnTableOrder(t *testing.T) {
	b := newBench(t)
	b.Do("SADD s h g f e d c b a")
	b.Do("SORT s BY missing* ALPHA STORE d")
	if got, want := b.Do("LRANGE d 0 -1"), b.Do("SORT s ALPHA"); got != want {
		t.Errorf("stored %q, want %q", got, want)
	}
}

func TestAbsurdResultsAreRefused(t *testing.T) {
	b := newBench(t)
	b.Do("RPUSH many" + strings.Repeat(" 1", 10_000))
	b.Store.DBs()[0].Set([]byte("v1"), store.String, make([]byte, 1<<20), kv.NoDeadline)
	for line, want := range map[string]error{
		"SORT many" + strings.Repeat(" GET #", 10_000): errTooManyResults,
		"SORT many GET v* STORE l":                     errStoreTooLarge,
	} {
		if got := b.Do(line); got != "-"+want.Error()+"\r\n" {
			t.Errorf("got %.80q, want %q", got, want)
		}
	}
	if got := b.Do("LLEN l"); got != ":3\r\n" {
		t.Errorf("the destination's length is %q", got)
	}
}
