// Floor answers GET and SET with canned replies through the reactor. It parses nothing and stores
// nothing, so its rate is what the kernel and the load generator leave to any server on that reactor.
// bench/compare runs it, with the arguments of a redis-server.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"strings"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/reactor"
)

const (
	// maxDepth is how many replies go out in one write.
	maxDepth = 64
	// As miniredis does, the loop dozes between pipelines of dozeDepth or more, for a part of their period.
	dozeDepth, dozeParts, maxDoze = 4, 6, 200 * time.Microsecond
)

// exchange is a kind of request, all of one size, and its reply.
type exchange struct {
	prefix       []byte
	requestBytes int
	replyBytes   int
	replies      []byte
}

func newExchange(prefix, rest, reply string) exchange {
	return exchange{[]byte(prefix), len(prefix + rest), len(reply), []byte(strings.Repeat(reply, maxDepth))}
}

var exchanges = []exchange{
	newExchange("*2\r\n$3\r\nGET\r\n", load.Bulk(load.Key(0)), load.Bulk(load.CannedValue)),
	newExchange("*3\r\n$3\r\nSET\r\n", load.Bulk(load.Key(0))+load.Bulk(load.CannedValue), "+OK\r\n"),
	newExchange("PING\r\n", "", "+PONG\r\n"),
}

type client struct {
	loop     *reactor.Loop
	conn     *reactor.Conn
	servedAt time.Time
}

// Received takes all requests of the input to be of the same kind as the first.
func (c *client) Received() {
	input := c.conn.Input()
	for i := range exchanges {
		if e := &exchanges[i]; bytes.HasPrefix(input, e.prefix) || bytes.HasPrefix(e.prefix, input) {
			c.answer(e, len(input)/e.requestBytes)
			return
		}
	}
	_, _ = c.conn.Write([]byte("-ERR the floor knows only the GET and SET of bench/compare\r\n"))
	c.conn.CloseAfterFlush()
}

func (c *client) answer(e *exchange, count int) {
	c.conn.Consume(count * e.requestBytes)
	for left := count; left > 0; left -= maxDepth {
		_, _ = c.conn.Write(e.replies[:min(left, maxDepth)*e.replyBytes]) // a failure ends the connection
	}
	if count >= dozeDepth {
		now := time.Now()
		c.loop.Doze(min(now.Sub(c.servedAt)/dozeParts, maxDoze))
		c.servedAt = now
	}
}

func (*client) Closed(error) {}

func serve(address string) error {
	loop, err := reactor.New()
	if err != nil {
		return err
	}
	_ = loop.SetIOUring(true) // where the system refuses, miniredis goes without it too
	accept := func(conn *reactor.Conn) reactor.Handler { return &client{loop: loop, conn: conn} }
	if _, err := loop.Listen("tcp", address, reactor.ListenOptions{}, accept); err != nil {
		return err
	}
	return loop.Run()
}

func main() {
	bind, port := flag.String("bind", "127.0.0.1", "IPv4 `address`"), flag.Int("port", 0, "TCP `port`")
	flag.String("dir", "", "ignored")
	flag.String("save", "", "ignored")
	flag.Parse()
	if err := serve(fmt.Sprintf("%s:%d", *bind, *port)); err != nil {
		fmt.Fprintln(os.Stderr, "floor:", err)
		os.Exit(1)
	}
}
