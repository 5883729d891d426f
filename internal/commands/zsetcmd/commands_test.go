package zsetcmd

import (
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

// newBench returns a bench on which z holds the members m0, m1 and so on, each scoring its number.
func newBench(tb testing.TB, members int) *commandtest.Bench {
	b := commandtest.New(tb)
	b.Table.Add(Commands(&config.Config{Encoding: config.Encoding{ZSetMaxEntries: 128, ZSetMaxValueBytes: 64}}, nil)...)
	for i := range members {
		b.Do(fmt.Sprintf("ZADD z %d m%d", i, i))
	}
	return b
}

func TestNoAllocations(t *testing.T) {
	for _, members := range []int{100, 5000} {
		b := newBench(t, members)
		b.Do("ZADD few 1 m1 2 other")
		b.AssertNoAllocs("ZADD z 7.5 new", "ZINCRBY z 20 new", "ZSCORE z new", "ZMSCORE z m1 x", "ZRANK z new", "ZREM z new")
		b.AssertNoAllocs("ZADD z -1 a -2 b -3 c 1e9 d", "ZPOPMIN z", "ZMPOP 1 z MIN", "BZPOPMAX z 0", "ZREMRANGEBYSCORE z -inf (0")
		b.AssertNoAllocs("ZRANGE z 0 9 REV WITHSCORES", "ZRANGEBYSCORE z (5 50 LIMIT 2 3", "ZLEXCOUNT z - [m5", "ZCARD z", "ZRANDMEMBER z", "ZRANDMEMBER z -3")
		b.AssertNoAllocs("ZRANGESTORE out z 0 9", "ZUNION 2 few out", "ZINTERSTORE both 2 z few", "ZDIFF 2 few z", "ZINTERCARD 2 z few")
	}
}

func TestEventsAndEffects(t *testing.T) {
	const verbatim = "="
	for _, c := range []struct{ line, events, effects string }{
		{"ZADD z 5 m0 6 x", "zadd z", verbatim},
		{"ZADD z 0 m0", "", ""},
		{"ZADD z INCR 1 m0", "zincr z", verbatim},
		{"ZINCRBY z 0 m0", "", ""},
		{"ZREM z x", "", ""},
		{"ZREM z m0 m1 m2", "zrem z; del z", verbatim},
		{"ZREMRANGEBYRANK z 0 0", "zremrangebyrank z", verbatim},
		{"ZREMRANGEBYSCORE z 0 9", "zremrangebyscore z; del z", verbatim},
		{"ZREMRANGEBYLEX z [m1 +", "zremrangebylex z", verbatim},
		{"ZPOPMIN z 0", "", ""},
		{"ZPOPMAX z 9", "zpopmax z; del z", verbatim},
		{"ZMPOP 2 x z MAX COUNT 9", "zpopmax z; del z", "ZPOPMAX z 3"},
		{"BZPOPMIN x z 0", "zpopmin z", "ZPOPMIN z"},
		{"BZMPOP 0 1 z MIN COUNT 2", "zpopmin z", "ZPOPMIN z 2"},
		{"BZPOPMAX x 0", "", ""},
		{"ZRANGESTORE d z 0 0", "zrangestore d", verbatim},
		{"ZUNIONSTORE d 1 z", "zunionstore d", verbatim},
		{"ZINTERSTORE d 1 z", "zinterstore d", verbatim},
		{"ZDIFFSTORE d 1 z", "zdiffstore d", verbatim},
		{"ZDIFFSTORE z 2 z z", "del z", verbatim},
		{"ZDIFFSTORE d 2 z z", "", ""},
	} {
		if got := newBench(t, 3).Events(c.line); got != c.events {
			t.Errorf("%s: events %q, want %q", c.line, got, c.events)
		}
		if c.effects == verbatim {
			c.effects = c.line
		}
		if got := newBench(t, 3).Effects(c.line); got != c.effects {
			t.Errorf("%s: effects %q, want %q", c.line, got, c.effects)
		}
	}
}

func TestRankWithScore(t *testing.T) {
	b := newBench(t, 5)
	for line, want := range map[string]string{
		"ZRANK z m1 WITHSCORE":    "*2\r\n:1\r\n$1\r\n1\r\n",
		"ZREVRANK z m1 withscore": "*2\r\n:3\r\n$1\r\n1\r\n",
		"ZRANK z x WITHSCORE":     "*-1\r\n",
		"ZRANK z m1 WITHSCORES":   "-ERR syntax error\r\n",
		"ZRANK z m1 WITHSCORE x":  "-ERR wrong number of arguments for 'zrank' command\r\n",
	} {
		if got := b.Do(line); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestAbsurdSampleIsRefused(t *testing.T) {
	if got := newBench(t, 1).Do("ZRANDMEMBER z -9999999999999"); !strings.HasPrefix(got, "-ERR value is out of range") {
		t.Errorf("got %.80q", got)
	}
}

func TestSampleIsDistinct(t *testing.T) {
	for _, members := range []int{100, 1000} {
		seen := map[string]bool{}
		for _, word := range strings.Fields(newBench(t, members).Do("ZRANDMEMBER z 60")) {
			if word[0] == 'm' {
				seen[word] = true
			}
		}
		if len(seen) != 60 {
			t.Errorf("%d distinct members out of %d, want 60", len(seen), members)
		}
	}
}
