//go:build checked

package command_test

import (
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/internal/data/types/list"
	"miniredis/internal/data/types/set"
	"miniredis/internal/data/types/stream"
	"miniredis/internal/data/types/zset"
	"miniredis/kv"
)

var (
	key, one, two = []byte("k"), []byte("1"), []byte("2")
	noPacking     = &config.Encoding{}
	firstID       = stream.ID{Ms: 1}
)

func must[T any](value T, err error) *T {
	if err != nil {
		panic(err)
	}
	return &value
}

func putString(db *store.DB) { db.Set(key, store.String, one, kv.NoDeadline) }

func putGroup(db *store.DB) {
	g := stream.Create(db, key).AddGroup("1", stream.ID{}, 0)
	g.Assign(stream.Pending{ID: firstID, Owner: g.AddConsumer("1", 1, 1)})
}

func group(db *store.DB) *stream.Group { return (*must(stream.Read(db, key))).Group(one) }

func setField(value []byte) func(*store.DB) {
	return func(db *store.DB) { must(hash.Edit(db, key, noPacking)).Set(one, value) }
}

func addMember(member []byte) func(*store.DB) {
	return func(db *store.DB) { must(set.Edit(db, key, noPacking)).Add(member) }
}

func setScore(score float64) func(*store.DB) {
	return func(db *store.DB) { must(zset.Edit(db, key, noPacking)).Add(one, score) }
}

func push(count int) func(*store.DB) {
	return func(db *store.DB) {
		for range count {
			must(list.Edit(db, key, noPacking)).Push(list.Right, one)
		}
	}
}

// panicOf runs a handler as the command "forget", after prepare, and returns the text of its panic.
func panicOf(t *testing.T, prepare func(*store.DB), run func(*commandtest.Bench, *command.Call)) (text string) {
	b := commandtest.New(t)
	prepare(b.Store.DBs()[0])
	b.Table.Add(&command.Spec{Name: "forget", Arity: 1, Run: func(c *command.Call) error {
		run(b, c)
		return nil
	}})
	defer func() {
		if cause := recover(); cause != nil {
			text = fmt.Sprint(cause)
		}
	}()
	b.Do("forget")
	return ""
}

func TestEveryKindOfChangeMustBeAnnounced(t *testing.T) {
	for name, tc := range map[string]struct{ prepare, change func(*store.DB) }{
		"new key":       {func(*store.DB) {}, putString},
		"resize":        {putString, func(db *store.DB) { db.Resize(key, store.String, 9) }},
		"delete":        {putString, func(db *store.DB) { db.Delete(key) }},
		"deadline":      {putString, func(db *store.DB) { db.SetDeadline(key, commandtest.StartMs+1) }},
		"through Edit":  {putString, func(db *store.DB) { copy(*must(db.EditString(key)), two) }},
		"through Read":  {putString, func(db *store.DB) { copy(*must(db.ReadString(key)), two) }},
		"hash value":    {setField(one), setField(two)},
		"set member":    {addMember(one), addMember(two)},
		"score":         {setScore(1), setScore(2)},
		"list element":  {push(9), func(db *store.DB) { must(list.Edit(db, key, noPacking)).Set(4, two) }},
		"large list":    {push(100_000), push(10_000)},
		"group's ID":    {putGroup, func(db *store.DB) { group(db).LastID = firstID }},
		"consumer":      {putGroup, func(db *store.DB) { group(db).AddConsumer("2", 1, 1) }},
		"pending entry": {putGroup, func(db *store.DB) { group(db).Acknowledge(firstID) }},
		"move": {putString, func(db *store.DB) {
			dst := db.Store().DBs()[1]
			db.Move(key, dst, key)
			dst.Changed(key, store.ClassGeneric, "move_to")
		}},
	} {
		t.Run(name, func(t *testing.T) {
			got := panicOf(t, tc.prepare, func(_ *commandtest.Bench, c *command.Call) {
				tc.change(c.DB)
				c.DB.Changed(two, store.ClassGeneric, "another key")
			})
			if !strings.Contains(got, `command forget changed key "k" in database 0`) {
				t.Errorf("unannounced: the panic is %q", got)
			}
			got = panicOf(t, tc.prepare, func(_ *commandtest.Bench, c *command.Call) {
				tc.change(c.DB)
				c.DB.Changed(key, store.ClassGeneric, "event")
			})
			if got != "" {
				t.Errorf("announced: the panic is %q", got)
			}
		})
	}
}

func TestSeenTimeNeedsNoAnnouncement(t *testing.T) {
	var consumer *stream.Consumer
	got := panicOf(t, putGroup, func(_ *commandtest.Bench, c *command.Call) {
		consumer = group(c.DB).Consumer(one)
		consumer.SeenMs = 7
	})
	if got != "" || consumer.SeenMs != 7 {
		t.Errorf("the panic is %q, and the seen time %d", got, consumer.SeenMs)
	}
}

func TestNestedCallAnswersForItself(t *testing.T) {
	for culprit, want := range map[string]string{"inner": "command outer|inner changed", "outer": "command forget changed", "none": ""} {
		got := panicOf(t, putString, func(b *commandtest.Bench, c *command.Call) {
			inner := &command.Spec{Name: "inner", Run: func(c *command.Call) error {
				c.DB.Set(key, store.String, two, kv.NoDeadline)
				if culprit != "inner" {
					c.DB.Changed(key, store.ClassString, "set")
				}
				return nil
			}}
			b.Table.Add(&command.Spec{Name: "outer", Subcommands: []*command.Spec{inner}})
			c.DB.Peek(key)
			must(0, inner.Run(c))
			if culprit == "outer" {
				c.DB.Delete(key)
			}
		})
		if !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("culprit %s: the panic is %q", culprit, got)
		}
	}
}

func TestAuditExpiresNoKey(t *testing.T) {
	var expired int64
	got := panicOf(t, putString, func(b *commandtest.Bench, c *command.Call) {
		c.DB.Set(key, store.String, two, 1)
		c.DB.Changed(key, store.ClassString, "set")
		expired = b.Store.Stats.Expired
	})
	if got != "" || expired != 0 {
		t.Errorf("the panic is %q, and %d keys expired", got, expired)
	}
}
