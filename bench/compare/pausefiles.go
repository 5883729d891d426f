package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

// These are the rows of the pauses section that save or load.

const (
	elementsPerRequest = 1000
	saveStarted        = "+Background saving started\r\n"
	infoRequest        = "INFO persistence\r\n"
)

func (c *comparison) pauseOfSavingStrings(s *server, client *harness.Client) error {
	const what = "BGSAVE of large strings"
	size := c.scaled(savedStringBytes)
	bulk := randomBulk(size)
	for i := range savedStrings {
		if err := setBulk(client, load.Key(i), bulk); err != nil {
			return err
		}
	}
	save := func(meanwhile func() error) error {
		if _, err := client.Must("BGSAVE"); err != nil {
			return err
		}
		return awaitSave(s, client, savedStrings*size, meanwhile)
	}
	before, err := familyBytes(s.PID())
	if err != nil {
		return err
	}
	// Memory comes first, since a later save could use what this one has left resident.
	trace := []memorySample{{bytes: before}}
	err = save(func() error {
		bytes, err := familyBytes(s.PID())
		trace = append(trace, memorySample{bytes: bytes})
		return err
	})
	if err := errors.Join(err, os.Remove(dumpPath(s))); err != nil {
		return err
	}
	err = c.recordPause(what, s, func() error { return save(nothing) })
	c.record(what+": extra memory, %", atMost(15), s.side, 100*peakGrowth(trace))
	return err
}

func dumpPath(s *server) string { return filepath.Join(s.Dir, "dump.rdb") }

// awaitSave fails unless the running save succeeds, with a file of some size.
func awaitSave(s *server, client *harness.Client, leastBytes int, meanwhile func() error) error {
	info, err := awaitInfo(client, "persistence", "rdb_bgsave_in_progress:0", meanwhile)
	if err != nil {
		return err
	}
	file, err := os.Stat(dumpPath(s))
	if err != nil || !strings.Contains(info, "rdb_last_bgsave_status:ok") || file.Size() < int64(leastBytes) {
		return fmt.Errorf("the save left no file of at least %d bytes:\n%s", leastBytes, s.Log())
	}
	return nil
}

// expectSaving reads the reply to infoRequest.
func expectSaving(client *harness.Client) error {
	info, err := client.Receive()
	if err == nil && !strings.Contains(info.Text, "rdb_bgsave_in_progress:1") {
		err = errors.New("no save was in progress at the time of the write")
	}
	return err
}

// fillHuge sends a command with count elements in all, each followed by the suffix.
func fillHuge(s *server, command string, count int, suffix ...string) error {
	next := 0
	requests := load.Range(0, (count+elementsPerRequest-1)/elementsPerRequest)
	return load.Once(s.Addr, load.NewIntegerWorkload(requests, func(string) []string {
		args := []string{command, "huge"}
		for end := min(next+elementsPerRequest, count); next < end; next++ {
			args = append(append(args, load.Key(next)), suffix...)
		}
		return args
	}))
}

func integerReply(n int) string { return fmt.Sprintf(":%d\r\n", n) }

func (c *comparison) pauseOfBlockedMove(s *server, client *harness.Client, elements int) error {
	return withClient(s, func(mover *harness.Client) error {
		if err := errors.Join(fillHuge(s, "RPUSH", elements), mover.Send("BLMOVE", "source", "huge", "LEFT", "RIGHT", "0")); err != nil {
			return err
		}
		if _, err := awaitInfo(client, "clients", "blocked_clients:1", nothing); err != nil {
			return err
		}
		err := c.recordPause("a blocked BLMOVE is served into a huge list during BGSAVE", s, func() error {
			if err := client.SendRaw("BGSAVE\r\n" + infoRequest + "RPUSH source moved\r\n"); err != nil {
				return err
			}
			return errors.Join(expectReplies(client, saveStarted), expectSaving(client), expectReplies(client, integerReply(1)),
				expectReplies(mover, load.Bulk("moved")), awaitSave(s, client, elements, nothing))
		})
		return errors.Join(err, s.expect(integerReply(elements+1), "LLEN", "huge"))
	})
}

// pausesOfHugeHash makes s a replica, of a primary on the load's core, and then loads what s has saved.
func (c *comparison) pausesOfHugeHash(s *server, client *harness.Client, fields int) error {
	process, err := harness.Start(harness.Options{Binary: c.binaries[s.side], Flags: primaryFlags})
	if err != nil {
		return err
	}
	primary := &server{Server: process, side: s.side}
	err = withClient(primary, func(control *harness.Client) error {
		p := &pair{primary, s, control}
		if err := p.sync(nothing); err != nil {
			return err
		}
		if err := errors.Join(fillHuge(primary, "HSET", fields, "v"), p.catchUp()); err != nil {
			return err
		}
		err := c.recordPause("a replica in BGSAVE gets an HSET to a huge hash", s, func() error { return writeDuringSave(p, client, fields) })
		return errors.Join(err, s.expect(integerReply(fields+1), "HLEN", "huge"), p.checkOneSync())
	})
	// Left a replica, s would try to connect on the core that is measured next.
	if err := errors.Join(err, s.expect(okReply, "REPLICAOF", "NO", "ONE"), process.Stop()); err != nil {
		return err
	}
	return c.pauseOfLoading(s, fields)
}

func writeDuringSave(p *pair, replica *harness.Client, fields int) error {
	if _, err := replica.Must("BGSAVE"); err != nil {
		return err
	}
	if _, err := p.control.Must("HSET", "huge", strconv.Itoa(fields), "new"); err != nil {
		return err
	}
	return errors.Join(replica.SendRaw(infoRequest), expectSaving(replica), awaitSave(p.replica, replica, fields, nothing), p.catchUp())
}

func (c *comparison) pauseOfLoading(saver *server, fields int) error {
	start := time.Now()
	process, err := harness.Launch(c.launchOptions(saver.side, saver.Dir))
	if err != nil {
		return err
	}
	defer process.Close()
	client, err := harness.Dial("tcp", process.Addr)
	for err != nil && !process.Exited() && time.Since(start) < harness.Patience {
		time.Sleep(pingGap)
		client, err = harness.Dial("tcp", process.Addr)
	}
	if err != nil {
		return fmt.Errorf("%w\n%s", err, process.Log())
	}
	b := bystander{Client: client}
	loading, err := b.ping()
	if !loading {
		b.longest = time.Since(start) // the first reply came only after the whole load
	}
	for loading && time.Since(start) < maxSync {
		loading, err = b.ping()
	}
	c.recordWait("loading a huge hash", saver.side, b.longest)
	// The length also shows that the save began before the HSET.
	loader := server{Server: process}
	return errors.Join(err, client.Close(), loader.expect(integerReply(fields), "HLEN", "huge"), process.Stop())
}
