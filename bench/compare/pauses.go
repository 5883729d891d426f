package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

const (
	savedStrings     = 30
	savedStringBytes = 20_000_000
	hugeStringBytes  = 200_000_000
	hugeElements     = 5_000_000
	// leastElements keeps a save long enough to be caught in progress at any -scale.
	leastElements = 300_000
	watchers      = 5000
	// The watched key is set in watchedBatches pipelines of watchedDepth.
	watchedBatches, watchedDepth = 50, 1000
	// quickRepeats is how often the rows that take little time are measured in a round.
	quickRepeats = 3

	okReply = "+OK\r\n"
)

func init() { sections = append(sections, section{"pauses", 1, measurePauses}) }

func measurePauses(c *comparison) error {
	elements := max(c.scaled(hugeElements), leastElements)
	c.method = fmt.Sprintf("The longest wait of another client, which sends PING after PING from the load's core. BGSAVE is of %d strings "+
		"of %d random bytes, and its rows cover the whole save, with a peer's fork; memory is the peak proportional set size of the server "+
		"and its child in a separate save. The hash and the list have %d elements. While loading, `-LOADING` counts as a reply. Files and primaries are of the server's own kind. "+
		"The huge string has %d bytes. %d clients watch the key, which is set %d times at pipeline %d.",
		savedStrings, c.scaled(savedStringBytes), elements, c.scaled(hugeStringBytes), c.scaled(watchers), watchedBatches*watchedDepth, watchedDepth)
	for _, part := range []struct {
		what    string
		measure func(*server, *harness.Client) error
	}{
		{"large strings", c.pauseOfSavingStrings},
		{"a huge hash", func(s *server, client *harness.Client) error { return c.pausesOfHugeHash(s, client, elements) }},
		{"a huge list", func(s *server, client *harness.Client) error { return c.pauseOfBlockedMove(s, client, elements) }},
		{"a huge string", c.pausesOfHugeString},
		{"WATCH", c.pauseOfWatchedKey},
	} {
		err := c.interleaveFresh(part.what, func(s *server) error {
			return withClient(s, func(client *harness.Client) error { return part.measure(s, client) })
		}, uncompressed...)
		if err != nil {
			return err
		}
	}
	return nil
}

// randomBulk returns bytes that do not compress, as a bulk string.
func randomBulk(size int) []byte {
	bulk := fmt.Appendf(make([]byte, 0, size+32), "$%d\r\n", size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(bulk[len(bulk) : len(bulk)+size]) // it never fails
	return append(bulk[:len(bulk)+size], "\r\n"...)
}

// setBulk and getBulk make no copy of the value, which would hold up the bystander on their core.
func setBulk(client *harness.Client, key string, bulk []byte) error {
	if err := client.SendRaw("*3\r\n" + load.Bulk("SET") + load.Bulk(key)); err != nil {
		return err
	}
	if _, err := client.Write(bulk); err != nil {
		return err
	}
	return expectReplies(client, okReply)
}

func getBulk(client *harness.Client, key string, bulk []byte) error {
	if err := errors.Join(client.Send("GET", key), client.SetReadDeadline(time.Now().Add(harness.Patience))); err != nil {
		return err
	}
	got := make([]byte, 64<<10)
	for want := range slices.Chunk(bulk, len(got)) {
		if _, err := io.ReadFull(client.Conn, got[:len(want)]); err != nil {
			return err
		} else if !bytes.Equal(got[:len(want)], want) {
			return errors.New("GET did not return what was set")
		}
	}
	return nil
}

func (c *comparison) pausesOfHugeString(s *server, client *harness.Client) error {
	bulk := randomBulk(c.scaled(hugeStringBytes))
	for range quickRepeats {
		if err := c.recordPause("SET of a huge string", s, func() error { return setBulk(client, "huge", bulk) }); err != nil {
			return err
		}
		if err := c.recordPause("GET of a huge string", s, func() error { return getBulk(client, "huge", bulk) }); err != nil {
			return err
		}
		if err := s.expect(":1\r\n", "DEL", "huge"); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) pauseOfWatchedKey(s *server, setter *harness.Client) error {
	clients := make([]*harness.Client, c.scaled(watchers))
	for i := range clients {
		client, err := harness.Dial("tcp", s.Addr)
		if err != nil {
			return err
		}
		defer func() { _ = client.Close() }() // every reply has been read
		clients[i] = client
	}
	sets, oks := strings.Repeat(harness.Request("SET", "k", "v"), watchedDepth), slices.Repeat([]string{okReply}, watchedDepth)
	for range quickRepeats {
		if err := askAll(clients, "WATCH k\r\n", okReply); err != nil {
			return err
		}
		err := c.recordPause("SETs of a key that many clients WATCH", s, func() (err error) {
			for i := 0; i < watchedBatches && err == nil; i++ {
				err = askAll([]*harness.Client{setter}, sets, oks...)
			}
			return err
		})
		// The transactions fail only if they were watching.
		if err := errors.Join(err, askAll(clients, "MULTI\r\nEXEC\r\n", okReply, "*-1\r\n")); err != nil {
			return err
		}
	}
	return nil
}

func askAll(clients []*harness.Client, requests string, replies ...string) error {
	for _, client := range clients {
		if err := client.SendRaw(requests); err != nil {
			return err
		}
		if err := expectReplies(client, replies...); err != nil {
			return err
		}
	}
	return nil
}
