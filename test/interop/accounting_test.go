package interop

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// eachDataGrammar gives a test random commands of every grammar that has keys, and a client of miniredis and of its peer.
func eachDataGrammar(t *testing.T, test func(t *testing.T, commands [][]string, ours, redis *harness.Client)) {
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	keyless := []string{"acl", "client", "command", "config", "connection", "diagnostics", "pause", "pubsub", "tracking"}
	for _, grammar := range grammars {
		if slices.Contains(keyless, grammar.Name) || len(grammar.Commands()) == 0 {
			continue
		}
		t.Run(grammar.Name, func(t *testing.T) {
			var clients []*harness.Client
			for _, locate := range []locator{harness.Miniredis, oracle.PeerFor(grammar.Name)} {
				// Blocks end by their count alone, so that ~ trims the same entries on both.
				server := start(t, locate, "--stream-node-max-entries", "4", "--stream-node-max-bytes", "0")
				c, err := harness.Dial("tcp", server.Addr)
				check(t, err)
				t.Cleanup(func() { check(t, c.Close()) })
				clients = append(clients, c)
			}
			commands := slices.DeleteFunc(grammar.Draw(*seedFlag, *linesFlag/4), func(args []string) bool {
				return slices.Contains([]string{"MULTI", "SAVE", "BGSAVE"}, strings.ToUpper(args[0])) // they would upset the queries
			})
			test(t, commands, clients[0], clients[1])
		})
	}
}

func replyTo(t *testing.T, c *harness.Client, args ...string) harness.Reply {
	t.Helper()
	reply, err := c.Do(args...)
	check(t, err)
	return reply
}

func TestKeyFlags(t *testing.T) {
	eachDataGrammar(t, func(t *testing.T, commands [][]string, ours, redis *harness.Client) {
		reported := map[string]bool{}
		for _, args := range commands {
			// What a faulty call would have used is of no account. Of two destinations, we name the one that is written.
			twoStores := slices.Contains(args, "STORE") && slices.Contains(args, "STOREDIST")
			if twoStores || replyTo(t, ours, args...).IsError() {
				continue
			}
			query := append([]string{"COMMAND", "GETKEYSANDFLAGS"}, args...)
			if got, want := replyTo(t, ours, query...).String(), replyTo(t, redis, query...).String(); got != want && !reported[args[0]] {
				reported[args[0]] = true
				t.Errorf("%.40q: %s, but Redis has %s", args, got, want)
			}
		}
	})
}

var changesField = regexp.MustCompile(`rdb_changes_since_last_save:(\d+)`)

// changeCounter runs commands, and tells how far each has moved the count of changes.
type changeCounter struct {
	*harness.Client
	count int
}

func (c *changeCounter) run(t *testing.T, args []string) (reply harness.Reply, changes int) {
	reply = replyTo(t, c.Client, args...)
	before := c.count
	c.count, _ = strconv.Atoi(changesField.FindStringSubmatch(replyTo(t, c.Client, "INFO", "persistence").Text)[1])
	return reply, c.count - before
}

func TestCountOfChanges(t *testing.T) {
	eachDataGrammar(t, func(t *testing.T, commands [][]string, ourClient, redisClient *harness.Client) {
		ours, redis, reported := changeCounter{Client: ourClient}, changeCounter{Client: redisClient}, map[string]bool{}
		for _, args := range commands {
			name := strings.ToUpper(args[0])
			ourReply, got := ours.run(t, args)
			redisReply, want := redis.run(t, args)
			if ourReply.IsError() != redisReply.IsError() || got != want { // the data may differ from here on
				ours.run(t, []string{"FLUSHALL"})
				redis.run(t, []string{"FLUSHALL"})
			}
			// We count a string that grows though every write overflows, and a key that is stored past its deadline.
			known := got == 1 && want == 0 && (name == "BITFIELD" && strings.Contains(ourReply.String(), "nil") ||
				name == "SET" && (slices.Contains(args, "EXAT") || slices.Contains(args, "PXAT")))
			if got != want && !known && !ourReply.IsError() && !redisReply.IsError() && !reported[name] {
				reported[name] = true
				t.Errorf("%.40q => %.60s: %d changes, but Redis counts %d, with %.60s", args, ourReply, got, want, redisReply)
			}
		}
	})
}
