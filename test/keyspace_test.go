package test

import (
	"strconv"
	"strings"
	"testing"
)

func TestKeysExpireUntouched(t *testing.T) {
	c := dial(t, start(t))
	c.each("SET", "long", 20_000, ok, "v", "EX", "100000")
	c.each("SET", "short", 1000, ok, "v", "PX", "100")
	c.do("SELECT", "5")
	c.each("SET", "short", 10, ok, "v", "PX", "100")
	eventually(t, "the short-lived keys are gone", func() bool { return c.info("expired_keys") == "1010" })
	c.write("DBSIZE\r\nSELECT 0\r\nDBSIZE\r\n")
	c.expect(integer(0), ok, integer(20_000))
}

// scan walks the keyspace, and calls between with the keys of each page.
func (c client) scan(between func(keys []string)) map[string]bool {
	seen := map[string]bool{}
	for cursor := "0"; ; {
		reply := c.do("SCAN", cursor, "COUNT", "100")
		var keys []string
		for _, key := range reply.Items[1].Items {
			keys, seen[key.Text] = append(keys, key.Text), true
		}
		between(keys)
		cursor = reply.Items[0].Text
		if cursor == "0" {
			return seen
		}
	}
}

func expectSeen(t *testing.T, seen map[string]bool, prefix string, count int) {
	t.Helper()
	for i := range count {
		if key := prefix + strconv.Itoa(i); !seen[key] {
			t.Fatalf("SCAN missed %s", key)
		}
	}
}

func TestScanWhileDeletingEachKey(t *testing.T) {
	const keyCount = 20_000
	c := dial(t, start(t))
	c.each("SET", "k", keyCount, ok, "v")
	seen := c.scan(func(keys []string) { c.do(append([]string{"DEL", "none"}, keys...)...) })
	expectSeen(t, seen, "k", keyCount)
	c.write("DBSIZE\r\n")
	c.expect(integer(0))
}

func TestScanWhileTheTableGrowsAndShrinks(t *testing.T) {
	const stayingCount, waveCount, waveSize = 5000, 8, 5000
	c := dial(t, start(t))
	c.each("SET", "stay", stayingCount, ok, "v")
	page := 0
	seen := c.scan(func([]string) {
		prefix := "wave" + strconv.Itoa(page%waveCount) + ":"
		switch page / waveCount {
		case 0:
			c.each("SET", prefix, waveSize, ok, "v")
		case 2:
			c.each("DEL", prefix, waveSize, integer(1))
		}
		page++
	})
	if page < 3*waveCount {
		t.Fatalf("the scan ended after %d pages, before the table had shrunk", page)
	}
	expectSeen(t, seen, "stay", stayingCount)
}

func TestPatternWithManyStarsEnds(t *testing.T) {
	c := dial(t, start(t))
	c.do("SET", strings.Repeat("a", 200), "v")
	c.write("KEYS " + strings.Repeat("a*", 60) + "b\r\n")
	c.expect("*0\r\n")
}
