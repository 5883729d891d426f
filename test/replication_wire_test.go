package test

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
)

var (
	mockID   = strings.Repeat("ab", 20)
	mockMark = strings.Repeat("m", 40)
)

// rawLink is either end of a replication link, played by the test.
type rawLink struct {
	client
	input *bufio.Reader
	// offset counts the stream that a mock primary has written.
	offset int
}

func newRawLink(t *testing.T, conn net.Conn) *rawLink {
	check(t, conn.SetDeadline(time.Now().Add(harness.Patience)))
	t.Cleanup(func() { _ = conn.Close() })
	return &rawLink{client: client{&harness.Client{Conn: conn}, t}, input: bufio.NewReader(conn)}
}

func (l *rawLink) write(wire string) {
	l.t.Helper()
	l.offset += len(wire)
	l.flood(wire)
}

// line skips the empty lines that keep a link alive.
func (l *rawLink) line() (line string) {
	l.t.Helper()
	for line == "" {
		text, err := l.input.ReadString('\n')
		check(l.t, err)
		line = strings.TrimSpace(text)
	}
	return line
}

func (l *rawLink) read(count int) string {
	l.t.Helper()
	bytes := make([]byte, count)
	_, err := io.ReadFull(l.input, bytes)
	check(l.t, err)
	return string(bytes)
}

// request returns the replica's next command, with spaces between its words.
func (l *rawLink) request() string {
	l.t.Helper()
	count, err := strconv.Atoi(l.line()[1:])
	check(l.t, err)
	words := make([]string, count)
	for i := range words {
		l.line()
		words[i] = l.line()
	}
	return strings.Join(words, " ")
}

// awaitApplied returns when the replica has acknowledged all that was written.
func (l *rawLink) awaitApplied() {
	l.t.Helper()
	l.write(commandLog("REPLCONF GETACK *"))
	for want := fmt.Sprint("REPLCONF ACK ", l.offset, " "); !strings.HasPrefix(l.request()+" ", want); {
		continue
	}
}

type mockPrimary struct {
	t        *testing.T
	listener *net.TCPListener
	port     int
}

func newMockPrimary(t *testing.T) mockPrimary {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return mockPrimary{t, listener, listener.Addr().(*net.TCPAddr).Port}
}

// accept takes a replica through its handshake, up to the PSYNC that it must send.
func (m mockPrimary) accept(psync string) *rawLink {
	m.t.Helper()
	check(m.t, m.listener.SetDeadline(time.Now().Add(harness.Patience)))
	conn, err := m.listener.Accept()
	check(m.t, err)
	link := newRawLink(m.t, conn)
	request := link.request()
	for ; !strings.HasPrefix(request, "PSYNC"); request = link.request() {
		link.write(ok)
	}
	if request != psync {
		m.t.Fatalf("the replica sent %q, want %q", request, psync)
	}
	return link
}

// offer answers a new replica with a transfer, after which the stream is at offset 0.
func (m mockPrimary) offer(transfer string) *rawLink {
	m.t.Helper()
	link := m.accept("PSYNC ? -1")
	link.write("\n+FULLRESYNC " + mockID + " 0\r\n\n\n" + transfer)
	link.offset = 0
	return link
}

func (m mockPrimary) fullSync(snapshot string) *rawLink {
	m.t.Helper()
	link := m.offer(sized(snapshot))
	link.awaitApplied()
	return link
}

func sized(snapshot string) string  { return fmt.Sprintf("$%d\r\n%s", len(snapshot), snapshot) }
func marked(snapshot string) string { return "$EOF:" + mockMark + "\r\n" + snapshot + mockMark }

// snapshotOf returns the file that a server saves after some commands.
func snapshotOf(t *testing.T, commands ...[]string) string {
	t.Helper()
	n := startNode(t)
	for _, command := range commands {
		n.do(command...)
	}
	n.do("SAVE")
	file, err := os.ReadFile(filepath.Join(n.server.Dir, "dump.rdb"))
	check(t, err)
	return string(file)
}

// fetchSnapshot plays a replica with some options of REPLCONF, up to the end of its snapshot.
func fetchSnapshot(primary node, options ...string) (link *rawLink, snapshot string) {
	t := primary.t
	t.Helper()
	c := dial(t, primary.server)
	c.do(append([]string{"REPLCONF"}, options...)...)
	link = newRawLink(t, c.Conn)
	link.write("PSYNC ? -1\r\n")
	if answer := link.line(); !strings.HasPrefix(answer, "+FULLRESYNC ") {
		t.Fatalf("PSYNC got %q", answer)
	}
	header := link.line()
	if size, err := strconv.Atoi(header[1:]); err == nil {
		return link, link.read(size)
	}
	mark := strings.TrimPrefix(header, "$EOF:")
	for !strings.HasSuffix(snapshot, mark) {
		snapshot += link.read(1)
	}
	return link, strings.TrimSuffix(snapshot, mark)
}

func TestBothFramingsAreRead(t *testing.T) {
	t.Parallel()
	snapshot := snapshotOf(t, []string{"SET", "k", mockMark})
	for name, frame := range map[string]func(string) string{"length": sized, "mark": marked} {
		t.Run(name, func(t *testing.T) {
			primary := newMockPrimary(t)
			replica := startNode(t, replicaOf(primary.port)...)
			stream := commandLog("APPEND k !")
			link := primary.offer(frame(snapshot) + stream)
			link.offset = len(stream)
			link.awaitApplied()
			replica.expectReply(bulk(mockMark+"!"), "GET", "k")
		})
	}
}

func TestBothFramingsAreSent(t *testing.T) {
	t.Parallel()
	for _, capability := range []string{"eof", "none"} {
		t.Run(capability, func(t *testing.T) {
			primary := startNode(t)
			primary.do("SET", "k", "v")
			link, snapshot := fetchSnapshot(primary, "capa", capability)
			check(t, contentsOf(t, startIn(t, dataFiles{"dump.rdb": snapshot}.write(t), "")).Compare(contentsOf(t, primary.server)))
			primary.do("INCRBYFLOAT", "f", "1.5")
			link.write("PING\r\nREPLCONF ACK 0\r\n")
			if want := commandLog("SELECT 0", "SET f 1.5 KEEPTTL"); link.read(len(want)) != want {
				t.Errorf("the stream does not begin with %q", want)
			}
			link.write("DEL k\r\n")
			primary.awaitInfo("connected_slaves", "0")
			primary.expectReply(bulk("v"), "GET", "k")
		})
	}
}

func TestBrokenTransferLeavesDataAndFiles(t *testing.T) {
	t.Parallel()
	const library = "#!lua name=lib\nredis.register_function{function_name='f', callback=function() return 'new' end, flags={'no-writes'}}"
	good := snapshotOf(t, []string{"SET", "new", "value"}, []string{"FUNCTION", "LOAD", library})
	unchecked := good[:len(good)-8] + strings.Repeat("\x00", 8)

	replica := startNode(t, "--appendonly", "yes", "--save", "3600 1", "--databases", "4")
	replica.do("SET", "old", "value")
	replica.do("FUNCTION", "LOAD", strings.Replace(library, "'new'", "'old'", 1))
	replica.do("SAVE")
	files := readDataFiles(t, replica.server.Dir)
	for _, c := range []struct{ transfer, cause string }{
		{sized(good)[:len(good)-3], "closed the connection"},
		{strings.TrimSuffix(marked(good), "m"), "closed the connection"},
		{strings.TrimSuffix(marked(good), "m") + "x", "end mark"},
		{sized(good + "more"), "ends after"},
		{sized(strings.Replace(good, "value", "velue", 1)), "checksum"},
		{marked("REDIS0099\x63\x01k"), "the type of value 99 is unknown"},
		{sized(snapshotOf(t, []string{"SELECT", "9"}, []string{"SET", "k", "v"})), "database 9"},
		{sized(strings.Replace(unchecked, "callback", "cal back", 1)), "library"},
		{"-ERR BGSAVE failed\r\n", "BGSAVE failed"},
	} {
		primary := newMockPrimary(t)
		replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
		check(t, primary.offer(c.transfer).Close())
		replica.awaitInfo("master_link_error", c.cause)
		replica.write("KEYS *\r\nFCALL f 0\r\n")
		replica.expect(harness.Request("old"), bulk("old"))
		if !maps.Equal(readDataFiles(t, replica.server.Dir), files) {
			t.Fatalf("%s: the files have changed", c.cause)
		}
	}

	primary := newMockPrimary(t)
	replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
	primary.fullSync(good)
	replica.write("KEYS *\r\nFCALL f 0\r\n")
	replica.expect(harness.Request("new"), bulk("new"))
}

func TestLinkResumesAtTheStartOfACutTransaction(t *testing.T) {
	t.Parallel()
	primary := newMockPrimary(t)
	replica := startNode(t, replicaOf(primary.port)...)
	link := primary.fullSync(snapshotOf(t))
	link.write(commandLog("SELECT 1", "INCR n"))
	offset, transaction := link.offset, commandLog("MULTI", "INCR n", "SELECT 2", "INCR n", "EXEC")
	link.write(transaction[:len(transaction)-3])
	check(t, link.Conn.(*net.TCPConn).CloseWrite())

	link = primary.accept(fmt.Sprint("PSYNC ", mockID, " ", offset+1))
	replica.write("SELECT 1\r\nGET n\r\n")
	replica.expect(ok, bulk("1"))
	link.write("+CONTINUE\r\n")
	link.offset = offset
	link.write(transaction)
	link.awaitApplied()
	replica.write("GET n\r\nSELECT 2\r\nGET n\r\n")
	replica.expect(bulk("2"), ok, bulk("1"))
}

func TestCommandThatCannotBeAppliedStopsTheLink(t *testing.T) {
	t.Parallel()
	snapshot, primary := snapshotOf(t), newMockPrimary(t)
	replica := startNode(t, "--propagation-error-behavior", "panic")
	for cause, wire := range map[string]string{
		`unknown command "NEW.SET"`: commandLog("MULTI", "INCR n", "NEW.SET k . 1", "EXEC"),
		"WRONGTYPE":                 commandLog("LPUSH n x"),
		"DB index is out of range":  commandLog("SELECT 99"),
		"wrong number of arguments": commandLog("SET k"),
		"'shutdown' has no place":   commandLog("SHUTDOWN"),
		"do not pair up":            commandLog("EXEC"),
		"expected '$'":              "*1\r\n:1\r\n",
	} {
		replica.expectReply(ok, "REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
		link := primary.fullSync(snapshot)
		link.write(commandLog("INCR n") + wire + commandLog("INCR n"))
		replica.awaitInfo("master_link_error", cause)
		replica.awaitInfo("master_link_halted", "1")
		replica.expectReply(bulk("1"), "GET", "n")
		if _, err := io.Copy(io.Discard, link.input); err != nil && !harness.IsClosed(err) {
			t.Fatalf("%s: the link stayed open: %v", cause, err)
		}
	}
	expectLogged(t, replica.server, "ERROR", "replication has stopped", "NEW.SET")
}

func TestReplicaExitsIfACheckedSnapshotFailsToLoad(t *testing.T) {
	t.Parallel()
	// The check holds only a few keys at a time, so it misses that the last repeats the first.
	const keys = 20_000
	snapshot := []byte("REDIS0009")
	for i := range keys + 1 {
		snapshot = fmt.Appendf(snapshot, "\x00\x05%05d\x01v", i%keys)
	}
	primary := newMockPrimary(t)
	server := startIn(t, t.TempDir(), "--appendonly yes --save 3600 1")
	replica := node{dial(t, server), server}
	replica.do("SET", "old", "value")
	replica.do("SAVE")
	files := readDataFiles(t, replica.server.Dir)
	maps.DeleteFunc(files, func(name, _ string) bool { return strings.HasSuffix(name, ".lock") })
	replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
	primary.offer(sized(string(snapshot) + "\xff" + strings.Repeat("\x00", 8)))
	expectExit(t, replica.server, 1)
	expectLogged(t, replica.server, "the primary's snapshot")
	if now := readDataFiles(t, replica.server.Dir); !maps.Equal(now, files) {
		t.Errorf("the files went from %q to %q", files, now)
	}
}
