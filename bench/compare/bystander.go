package main

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"miniredis/test/harness"
)

// pingGap leaves the cores to the work that is measured. A pause can seem shorter by as much.
const pingGap = 200 * time.Microsecond

// bystander is a client that only sends PING, and notes its longest wait.
type bystander struct {
	*harness.Client
	longest time.Duration
}

func (b *bystander) ping() (loading bool, err error) {
	start := time.Now()
	reply, err := b.Do("PING")
	b.longest = max(b.longest, time.Since(start))
	time.Sleep(pingGap)
	loading = strings.HasPrefix(reply.Text, "LOADING")
	if err == nil && !loading && reply.Text != "PONG" {
		err = fmt.Errorf("PING got %s", reply)
	}
	return loading, err
}

// recordPause records a bystander's longest wait during act.
func (c *comparison) recordPause(what string, s *server, act func() error) error {
	return withClient(s, func(client *harness.Client) error {
		if _, err := client.Must("PING"); err != nil {
			return err
		}
		runtime.GC() // now, rather than in the bystander's way
		b, ended := bystander{Client: client}, make(chan error)
		var over atomic.Bool
		go func() {
			_, err := b.ping()
			for err == nil && !over.Load() {
				_, err = b.ping()
			}
			ended <- err
		}()
		err := act()
		over.Store(true)
		err = errors.Join(err, <-ended)
		c.recordWait(what, s.side, b.longest)
		return err
	})
}

func (c *comparison) recordWait(what string, s side, wait time.Duration) {
	c.record(what+", ms", atMostPeerOver(1), s, wait.Seconds()*1000)
}

func withClient(s *server, use func(*harness.Client) error) error {
	client, err := harness.Dial("tcp", s.Addr)
	if err != nil {
		return err
	}
	return errors.Join(use(client), client.Close())
}

// expectReplies reads replies, which must be the given ones in RESP2.
func expectReplies(client *harness.Client, replies ...string) error {
	for _, want := range replies {
		if _, err := client.Receive(); err != nil {
			return err
		} else if client.Raw() != want {
			return fmt.Errorf("got %q, want %q", harness.Clip(client.Raw()), want)
		}
	}
	return nil
}

// awaitInfo calls meanwhile until INFO has a line, and returns that INFO.
func awaitInfo(client *harness.Client, section, line string, meanwhile func() error) (string, error) {
	for deadline := time.Now().Add(maxSync); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		info, err := client.Must("INFO", section)
		err = errors.Join(err, meanwhile())
		if err != nil || strings.Contains(info.Text, "\n"+line+"\r") {
			return info.Text, err
		}
	}
	return "", fmt.Errorf("INFO did not show %s within %v", line, maxSync)
}

func nothing() error { return nil }
