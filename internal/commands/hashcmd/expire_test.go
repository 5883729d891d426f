package hashcmd

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/commands/keycmd"
	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

func expireAll(b *commandtest.Bench) (steps int) {
	for hash.ExpireStep(b.Store) {
		steps++
	}
	return steps
}

func expect(t *testing.T, b *commandtest.Bench, line, want string) {
	t.Helper()
	if got := strings.Join(strings.Fields(b.Do(line)), " "); got != want {
		t.Fatalf("%s: got %.200q, want %q", line, got, want)
	}
}

func TestDeadlinesAllocateNothing(t *testing.T) {
	for _, fields := range []int{10, 2000} {
		newBench(t, fields).AssertNoAllocs("HEXPIRE h 10 FIELDS 2 f1 f2", "HTTL h FIELDS 1 f1", "HGETEX h EX 5 FIELDS 1 f1", "HGETALL h",
			"HSETEX h PX 70 FIELDS 1 new v", "HGETDEL h FIELDS 1 new", "HRANDFIELD h", "HPERSIST h FIELDS 2 f1 f2")
	}
}

func TestEventsAndEffectsOfDeadlines(t *testing.T) {
	forEvents, forEffects := newBench(t, 0), newBench(t, 0)
	for _, step := range [][3]string{
		{"HSETEX h KEEPTTL FIELDS 3 a 1 b 2 c 3", "hset h", "HSET h a 1 b 2 c 3"},
		{"HEXPIRE h 1 NX FIELDS 2 a none", "hexpire h", "HPEXPIREAT h 1700000001000 FIELDS 1 a"},
		{"HEXPIRE h 1 NX FIELDS 1 a", "", ""},
		{"HINCRBYFLOAT h a 0.5", "hincrbyfloat h", "HSETEX h KEEPTTL FIELDS 1 a 1.5"},
		{"HSETEX h XX FXX PX 5 FIELDS 1 b 4", "hset h; hexpire h", "HSETEX h PXAT 1700000000005 FIELDS 1 b 4"},
		{"HGETEX h PERSIST FIELDS 2 b c", "hpersist h", "HPERSIST h FIELDS 1 b"},
		{"HPERSIST h FIELDS 1 a", "hpersist h", "HPERSIST h FIELDS 1 a"},
		{"HGETDEL h FIELDS 1 c", "hdel h", "HDEL h c"},
		{"HSETEX h EX 0 FIELDS 1 b 5", "hset h; hdel h", "HDEL h b"},
		{"HEXPIRE h 0 FIELDS 1 a", "hdel h; del h", "HDEL h a"},
	} {
		if got := [3]string{step[0], forEvents.Events(step[0]), forEffects.Effects(step[0])}; got != step {
			t.Errorf("got %q, want %q", got, step)
		}
	}
}

type stream struct{ strings.Builder }

func (s *stream) Append(p []byte) { s.Write(p) }

func TestReplicaHidesFieldsUntilItIsPromoted(t *testing.T) {
	for _, fields := range []int{3, 2000} {
		b, log := newBench(t, fields), &stream{}
		journal.New(b.Store).Attach(log)
		for i := 1; i < fields; i++ {
			b.Do(fmt.Sprintf("HPEXPIRE h 5 FIELDS 1 f%d", i))
		}
		b.Store.Keyspace().SetExpiry(kv.HideExpired)
		b.Advance(5)
		expireAll(b)
		expect(t, b, "HLEN h", fmt.Sprint(":", fields))
		expect(t, b, "HGET h f1", "$-1")
		expect(t, b, "HTTL h FIELDS 2 f0 f1", "*2 :-1 :-2")
		expect(t, b, "HKEYS h", "*1 $2 f0")
		expect(t, b, "HSCAN h 0 COUNT 10000", "*2 $1 0 *2 $2 f0 $1 v")
		expect(t, b, "HRANDFIELD h 2", "*1 $2 f0")
		expect(t, b, "HRANDFIELD h -2", "*2 $2 f0 $2 f0")
		b.Store.Keyspace().SetExpiry(kv.KeepExpired)
		expect(t, b, "HGET h f1", "$1 v")

		b.Store.Keyspace().SetExpiry(kv.RemoveExpired)
		expect(t, b, "HINCRBY h f1 7", ":7")
		if got := log.String(); !strings.HasSuffix(got, "*3\r\n$4\r\nHDEL\r\n$1\r\nh\r\n$2\r\nf1\r\n") {
			t.Errorf("a write to an expired field logged %q", got)
		}
		expireAll(b)
		expect(t, b, "HLEN h", ":2")
		if logged := strings.Count(log.String(), "\nf"); logged != fields-1 || b.Store.Stats.ExpiredFields != int64(logged) {
			t.Errorf("of %d fields, %d were logged and %d counted", fields-1, logged, b.Store.Stats.ExpiredFields)
		}
	}
}

func TestManyFieldsExpireInStepsOnceASnapshotLetsGo(t *testing.T) {
	const fields = 20_000
	b := newBench(t, 0)
	for i := range fields {
		b.Do(fmt.Sprintf("HSETEX h PX 5 FIELDS 1 f%d v", i))
	}
	b.Store.SaveAhead = func(*store.DB, []byte) bool { return false }
	b.Advance(5)
	expireAll(b)
	expect(t, b, "HLEN h", fmt.Sprint(":", fields))
	expect(t, b, "HGETALL h", "*0")
	b.Store.SaveAhead = nil
	b.Advance(1)
	if steps := expireAll(b); steps < fields/1024 || b.Store.DBs()[0].Len() != 0 {
		t.Errorf("%d steps left %d keys", steps, b.Store.DBs()[0].Len())
	}
}

// TestFieldsLeaveOnTime holds hashes of every form to a model, while they are copied, renamed and replaced.
func TestFieldsLeaveOnTime(t *testing.T) {
	b, random := newBench(t, 0), rand.New(rand.NewPCG(1, 2))
	b.Table.Add(keycmd.Commands()...)
	b.Do("HSETEX warm PX 1 FIELDS 1 f v")
	b.Do("DEL warm")
	emptyBytes := b.UsedBytes()
	model := map[string]map[string]int64{"a": {}, "b": {}, "c": {}}
	for range 400 {
		key, other := string(rune('a'+random.IntN(3))), string(rune('a'+random.IntN(3)))
		writeFields(b, random, key, model[key])
		if choice := random.IntN(12); choice < 2 && key != other && len(model[key]) > 0 {
			b.Do("COPY " + key + " spare")
			b.Do("RENAME spare " + other)
			model[other] = maps.Clone(model[key])
		} else if choice == 2 {
			b.Do("DEL " + key)
			clear(model[key])
		}
		b.Advance(random.Int64N(4))
		expireAll(b)
		timed := 0
		for key, fields := range model {
			maps.DeleteFunc(fields, func(_ string, ms int64) bool { return ms > 0 && ms <= b.NowMs() })
			expect(t, b, "HLEN "+key, fmt.Sprint(":", len(fields)))
			if slices.ContainsFunc(slices.Collect(maps.Values(fields)), func(ms int64) bool { return ms > 0 }) {
				timed++
			}
		}
		if got := b.Store.DBs()[0].HashesWithDeadlines(); got != timed {
			t.Fatalf("%d hashes count as having deadlines, want %d", got, timed)
		}
	}
	b.Do("DEL a b c")
	if leaked := b.UsedBytes() - emptyBytes; leaked != 0 {
		t.Errorf("%d bytes are left", leaked)
	}
}

func writeFields(b *commandtest.Bench, random *rand.Rand, key string, deadlines map[string]int64) {
	span := []int{4, 4, 4, 60, 60, 1500}[random.IntN(6)]
	for range random.IntN(span) {
		field, deadlineMs := fmt.Sprint("f", random.IntN(span)), b.NowMs()+1+random.Int64N(60)
		switch _, exists := deadlines[field]; random.IntN(8) {
		case 0:
			b.Do(fmt.Sprintf("HSET %s %s %s", key, field, strings.Repeat("v", 1+random.IntN(span+10)%66)))
			deadlines[field] = -1
		case 1:
			b.Do(fmt.Sprintf("HDEL %s %s", key, field))
			delete(deadlines, field)
		case 2, 3:
			b.Do(fmt.Sprintf("HPEXPIREAT %s %d FIELDS 1 %s", key, deadlineMs, field))
			if exists {
				deadlines[field] = deadlineMs
			}
		default:
			b.Do(fmt.Sprintf("HSETEX %s PXAT %d FIELDS 1 %s v", key, deadlineMs, field))
			deadlines[field] = deadlineMs
		}
	}
}
