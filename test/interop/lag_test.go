package interop

import (
	"os"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

func lagGrammar(t *testing.T) *oracle.Grammar {
	grammar, err := oracle.ReadGrammar("testdata/lag.forms")
	check(t, err)
	return grammar
}

func TestStreamLag(t *testing.T) {
	check(t, oracle.Run{
		Grammar: lagGrammar(t), OurAddr: start(t, harness.Miniredis).Addr, RedisAddr: start(t, harness.Redis).Addr,
		Protocol: 2, LineCount: 4 * *linesFlag, Seed: *seedFlag,
	}.Compare())
}

func describeProgress(t *testing.T, server *harness.Server) oracle.Contents {
	contents := oracle.Contents{}
	for _, key := range ask(t, server, "KEYS", "*").Items {
		contents[key.Text] = ask(t, server, "XINFO", "GROUPS", key.Text).String()
	}
	return contents
}

func TestStreamLagSurvives(t *testing.T) {
	primary := start(t, harness.Miniredis, "--appendonly", "yes", "--repl-diskless-sync-delay", "0")
	replica := start(t, harness.Miniredis)
	follow(t, replica, primary)
	expectCopy(t, replica, primary)
	for round := range uint64(40) {
		check(t, lagGrammar(t).Feed(primary.Addr, *seedFlag+round, 100))
		for _, key := range ask(t, primary, "KEYS", "x*").Items { // so that every round's outcome stays
			ask(t, primary, "RENAME", key.Text, string(rune('A'+round))+key.Text)
		}
	}
	want := describeProgress(t, primary)
	expectCopy(t, replica, primary)
	check(t, describeProgress(t, replica).Compare(want))

	ask(t, primary, "SAVE")
	for _, target := range []struct {
		name, appendOnly string
		locate           locator
	}{{"log", "yes", harness.Miniredis}, {"snapshot", "no", harness.Miniredis}, {"snapshot in Redis", "no", harness.Redis}} {
		t.Run(target.name, func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS(primary.Dir)))
			check(t, describeProgress(t, start(t, target.locate, "--dir", dir, "--appendonly", target.appendOnly)).Compare(want))
		})
	}
}
