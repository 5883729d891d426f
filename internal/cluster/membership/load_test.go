package membership

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

func load(text string) (*State, error) {
	settings := DefaultSettings()
	settings.Port, settings.BusPort = 7000, 17000
	return Load(nil, settings, rand.New(rand.NewPCG(1, 2)), startMs, []byte(spell(text)))
}

func testdata(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestLoad(t *testing.T) {
	const me = "<a> :7000@17000 myself,master - 0 0 1 connected\n"
	for _, c := range []struct{ file, want string }{
		{testdata(t, "redis-8.8.conf"), " 127.0.0.1:7203@17203,h7203,tls-port=0,nodename=n7203,shard-id=ade9ca689baf3fff2176f3f7cfb2d8908ca092e4 master - 0 0 2 "},
		{testdata(t, "redis-8.8.conf"), " 0-16000 [1->-592832a7f83b63685d38163519eb95136d75d8b5] [5->-bef5"},
		{testdata(t, "valkey-9.1.conf"), " 127.0.0.1:7202@17202,h7202,tls-port=0,nodename=n7202,shard-id="},
		// Redis 7.0 writes no named fields.
		{"<b> ::1:7001@17001,host slave,fail <a> 5 6 1 connected\n" + me, " slave,fail <a> 0 0 1 disconnected\n"},
		{me + "<b> ::1:7001@17001 master - 0 0 9 connected 3 5-6\n", " ::1:7001@17001,,tls-port=0,shard-id="},
		{me + "<b> 10.0.0.1:1@3,,tcp-port=2 master - 0 0 9 connected\n", " 10.0.0.1:2@3,,tls-port=1,"},
		{me + "vars currentEpoch 8 lastVoteEpoch 7\n", "\nvars currentEpoch 8 lastVoteEpoch 7\n"},
	} {
		s, err := load(c.file)
		if err != nil {
			t.Fatal(err)
		}
		if got := string(s.AppendConfig(nil)); !strings.Contains(got, spell(c.want)) {
			t.Errorf("want %q in\n%s", c.want, got)
		}
	}
}

func TestDamagedFile(t *testing.T) {
	for line, want := range map[string]string{
		"<b> :1@2 master\n":                            "at least 8 fields",
		"b :1@2 master - 0 0 1 connected\n":            "not a node ID",
		"<a> :1@2 master - 0 0 1 connected\n":          "second line",
		"<b> a/b:1@2 master - 0 0 1 connected\n":       "not an address",
		"<b> :70000@2 master - 0 0 1 connected\n":      "not an address",
		"<b> :1@2,,shard-id=x master - 0 0 1 x\n":      "not a valid field",
		"<b> :1@2 boss - 0 0 1 connected\n":            "not a flag",
		"<b> :1@2 myself - 0 0 1 connected\n":          "second node",
		"<b> :1@2 master - 0 0 -1 connected\n":         "not a valid epoch",
		"<b> :1@2 master - 0 0 1 connected 16384\n":    "not a slot",
		"<b> :1@2 master - 0 0 1 connected 0\n":        "already belongs",
		"<b> :1@2 master - 0 0 1 connected [1->-<c>\n": "not a slot",
		"<b> :1@2 master - 0 0 1 connected 100-163":    "cut short",
		"vars currentEpoch 3 lastVote":                 "pairs",
	} {
		_, err := load("<a> :1@2 myself,master - 0 0 1 connected 0\n" + line)
		if err == nil || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

// FuzzLoad checks that what loads is written as a file that loads again.
func FuzzLoad(f *testing.F) {
	f.Add(testdata(f, "redis-8.8.conf"))
	f.Add(testdata(f, "valkey-9.1.conf"))
	f.Add(strings.Replace(fourNodes, "slave", "myself,slave", 1))
	f.Fuzz(func(t *testing.T, text string) {
		s, err := load(text)
		if err != nil {
			return
		}
		if _, err := load(string(s.AppendConfig(nil))); err != nil {
			t.Fatal(err)
		}
	})
}
