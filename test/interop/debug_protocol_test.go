package interop

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"miniredis/proto"
	"miniredis/test/harness"
)

const (
	threeInts   = "1) (integer) 0\n2) (integer) 1\n3) (integer) 2"
	sampleBig   = "1234567999999999999999999999999999999"
	afterAttrib = `"Some real reply following the attribute"`
)

// debugProtocolCases gives each type of DEBUG PROTOCOL as Value.String prints it.
var debugProtocolCases = []struct{ name, resp2, resp3 string }{
	{"string", `"Hello World"`, `"Hello World"`},
	{"integer", "(integer) 12345", "(integer) 12345"},
	{"double", `"3.141"`, "(double) 3.141"},
	{"bignum", `"` + sampleBig + `"`, "(big number) " + sampleBig},
	{"null", "(nil)", "(nil)"},
	{"array", threeInts, threeInts},
	{"set", threeInts, strings.ReplaceAll(threeInts, ") (", "~ (")},
	{
		"map",
		"1) (integer) 0\n2) (integer) 0\n3) (integer) 1\n4) (integer) 1\n5) (integer) 2\n6) (integer) 0",
		"1# (integer) 0 => (false)\n2# (integer) 1 => (true)\n3# (integer) 2 => (false)",
	},
	{"attrib", afterAttrib, afterAttrib},
	{"verbatim", `"This is a verbatim\nstring"`, "This is a verbatim\nstring"},
	{"true", "(integer) 1", "(true)"},
	{"false", "(integer) 0", "(false)"},
}

func TestDebugProtocol(t *testing.T) {
	server := start(t, harness.Redis, "--enable-debug-command", "yes")
	for _, c := range debugProtocolCases {
		wire2, wire3 := debugProtocol(t, server, 2, c.name), debugProtocol(t, server, 3, c.name)
		v2, v3 := readByteByByte(t, wire2), readByteByByte(t, wire3)
		for _, pair := range [][2]string{
			{v2.String(), c.resp2},
			{v3.String(), c.resp3},
			{reencode(v2, 2), wire2},
			{reencode(v3, 3), wire3},
			{reencode(v3, 2), wire2}, // the Writer degrades RESP3 as Redis does
			{relayByteByByte(t, wire2, 2), wire2},
			{relayByteByByte(t, wire3, 3), wire3},
		} {
			if pair[0] != pair[1] {
				t.Errorf("%s: got %q, want %q", c.name, pair[0], pair[1])
			}
		}
	}
}

func TestDebugProtocolPush(t *testing.T) {
	server := start(t, harness.Redis, "--enable-debug-command", "yes")
	conn, err := proto.Dial("tcp", server.Addr, time.Minute)
	check(t, err)
	check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	replies, err := conn.Pipeline([]string{"HELLO", "3"}, []string{"DEBUG", "PROTOCOL", "push"}, []string{"PING"})
	check(t, err)
	push, err := conn.ReceivePush()
	check(t, err)
	check(t, conn.Close())

	got := fmt.Sprint(replies[1:], push)
	if want := "[\"Some real reply following the push reply\" PONG] 1) \"server-cpu-usage\"\n2) (integer) 42"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if wire := reencode(push, 3); relayByteByByte(t, wire, 3) != wire {
		t.Errorf("the Parser changed %q", wire)
	}
}

// debugProtocol returns the bytes of Redis's reply.
func debugProtocol(t *testing.T, server *harness.Server, version int, name string) string {
	t.Helper()
	client, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	_, err = client.Must("HELLO", fmt.Sprint(version))
	check(t, err)
	check(t, client.SendRaw(harness.Request("DEBUG", "PROTOCOL", name)+harness.Request("QUIT")))
	wire, err := io.ReadAll(client.Conn)
	check(t, err)
	check(t, client.Close())
	return strings.TrimSuffix(string(wire), "+OK\r\n")
}

func readByteByByte(t *testing.T, wire string) (v proto.Value) {
	t.Helper()
	r := proto.NewReader()
	var err error
	for i := range len(wire) {
		r.Feed([]byte{wire[i]})
		v, err = r.Next()
	}
	check(t, err)
	return v
}

func reencode(v proto.Value, version int) string {
	w := proto.NewWriter(nil)
	w.SetVersion(version)
	w.Value(v)
	return string(w.Bytes())
}

// relay writes out again what a Parser reports.
type relay struct {
	proto.NopHandler
	w proto.Writer
}

func (r *relay) Null() error            { r.w.Null(); return nil }
func (r *relay) Bool(b bool) error      { r.w.Bool(b); return nil }
func (r *relay) Int(n int64) error      { r.w.Int(n); return nil }
func (r *relay) Double(f float64) error { r.w.Double(f); return nil }

func (r *relay) String(kind proto.Kind, data []byte) error {
	switch kind {
	case proto.KindBulk:
		r.w.Bulk(data)
	case proto.KindBigNumber:
		r.w.BigNumber(string(data))
	case proto.KindVerbatim:
		r.w.Verbatim(string(data[:3]), data[4:])
	default:
		return fmt.Errorf("unexpected %v %q", kind, data)
	}
	return nil
}

func (r *relay) BeginAggregate(kind proto.Kind, n int) error {
	switch kind {
	case proto.KindMap:
		r.w.Map(n)
	case proto.KindSet:
		r.w.Set(n)
	case proto.KindPush:
		r.w.Push(n)
	case proto.KindAttribute:
		r.w.Attribute(n)
	default:
		r.w.Array(n)
	}
	return nil
}

func relayByteByByte(t *testing.T, wire string, version int) string {
	t.Helper()
	var p proto.Parser
	var h relay
	h.w.SetVersion(version)
	consumed := 0
	for end := 1; end <= len(wire); end++ {
		n, done, err := p.Parse(&h, []byte(wire[consumed:end]))
		check(t, err)
		consumed += n
		if done != (end == len(wire)) {
			t.Fatalf("%q: done is %v after %d bytes", wire, done, end)
		}
	}
	return string(h.w.Bytes())
}
