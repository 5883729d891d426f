package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

const (
	churnSamples = 50
	churnClients = 200
	churnKeys    = 20_000
	churnDepth   = 50
)

// churnCommands keep every kind of value bounded. K is a key number, M a member, V a value of any size.
var churnCommands = []string{
	"SET s:K V", "SET t:K V PX 2000", "GET s:K", "DEL s:K", "EXPIRE s:K 5", "INCR n:K", "RENAME n:K m:K",
	"HSET h:K M V", "HDEL h:K M", "EXPIRE h:K 3", "SADD e:M K", "SPOP e:M", "ZADD z:M K K", "ZPOPMIN z:M", "EXPIRE e:M 1 NX", "EXPIRE z:M 1 NX",
	"LPUSH l:M V", "LTRIM l:M 0 100", "XADD x:M MAXLEN 100 * f V", "PUBLISH c:M V", "WATCH s:K", "PFADD p:M K",
	"EVAL return(redis.call('GET',KEYS[1])) 1 s:K",
}

// farewells are what a client leaves behind when it hangs up.
var farewells = []string{"SUBSCRIBE c:1 c:2\r\n", "BLPOP none 0\r\n", "MULTI\r\nSET a b\r\n", "*2\r\n$3\r\nGET\r\n$900\r\nhalf", "CLIENT TRACKING ON\r\nGET s:1\r\n", "QUIT\r\n", ""}

func measureChurn(c *comparison) error {
	c.method = fmt.Sprintf("For %v, %d connections send pipelines of writes, reads, expiries, messages and scripts over every type. After one pipeline in ten a "+
		"connection hangs up, often subscribed, blocked, in a transaction or in mid-request, and another comes. Miniredis alone. "+
		"Growth compares the medians of the last fifth of the time and the second.", c.churn, churnClients)
	return c.withServer(ours, func(s *server) error {
		ch := churn{server: s, random: rand.New(rand.NewPCG(3, 4))}
		defer ch.close()
		var resident, descriptors []float64
		for i := range churnSamples {
			if i%5 == 0 {
				c.progress(fmt.Sprintf("%d%%", 100*i/churnSamples), 0, ours)
			}
			err := ch.runFor(c.churn / churnSamples)
			bytes, memoryErr := s.residentBytes()
			open, listErr := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.PID()))
			if err := errors.Join(err, memoryErr, listErr); err != nil {
				return err
			}
			resident, descriptors = append(resident, bytes/(1<<20)), append(descriptors, float64(len(open)))
		}
		c.record("million requests", higher, ours, float64(ch.requests)/1e6)
		c.record("thousand connections", higher, ours, float64(ch.connections)/1000)
		c.recordFlatness("resident memory, MiB", resident)
		c.recordFlatness("descriptors", descriptors)
		return nil
	})
}

func (c *comparison) recordFlatness(what string, samples []float64) {
	fifths := slices.Collect(slices.Chunk(samples, len(samples)/5))
	c.record(what+", at the end", target{}, ours, median(fifths[4]))
	c.record(what+", growth factor", atMost(1.05), ours, median(fifths[4])/median(fifths[1]))
}

type churn struct {
	server                *server
	random                *rand.Rand
	clients               [churnClients]*harness.Client
	requests, connections int
}

func (ch *churn) close() {
	for _, client := range ch.clients {
		if client != nil {
			_ = client.Close()
		}
	}
}

func (ch *churn) runFor(d time.Duration) (err error) {
	for end := time.Now().Add(d); err == nil && time.Now().Before(end); {
		client := &ch.clients[ch.random.IntN(churnClients)]
		if *client != nil && ch.random.IntN(10) == 0 {
			if err := errors.Join((*client).SendRaw(farewells[ch.random.IntN(len(farewells))]), (*client).Close()); err != nil {
				return err
			}
			*client = nil
		}
		if *client == nil {
			if *client, err = harness.Dial("tcp", ch.server.Addr); err != nil {
				return err
			}
			ch.connections++
		}
		err = ch.pipeline(*client)
	}
	return err
}

func (ch *churn) pipeline(client *harness.Client) error {
	var wire strings.Builder
	for range churnDepth {
		wire.WriteString(harness.Request(ch.command()...))
	}
	ch.requests += churnDepth
	err := client.SendRaw(wire.String())
	for i := 0; i < churnDepth && err == nil; i++ {
		var reply harness.Reply
		reply, err = client.Receive()
		if reply.IsError() && reply.Text != "ERR no such key" {
			return errors.New(reply.Text)
		}
	}
	return err
}

func (ch *churn) command() []string {
	args := strings.Fields(churnCommands[ch.random.IntN(len(churnCommands))])
	for i, arg := range args {
		switch stem, last := arg[:len(arg)-1], arg[len(arg)-1]; {
		case stem != "" && !strings.HasSuffix(stem, ":"):
		case last == 'K':
			args[i] = stem + strconv.Itoa(ch.random.IntN(churnKeys))
		case last == 'M':
			args[i] = stem + strconv.Itoa(ch.random.IntN(50))
		case last == 'V':
			args[i] = strings.Repeat("v", ch.random.IntN(8<<ch.random.IntN(10)))
		}
	}
	return args
}
