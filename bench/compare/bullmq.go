package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

func init() {
	sections = append(sections, section{name: "bullmq", rounds: 1, measure: measureBullMQ})
}

const (
	// bullMQScript lies beside the npm packages that make installs for the interop tests.
	bullMQScript      = "test/interop/testdata/node/bullmq-throughput.js"
	bullMQConcurrency = 100
	bullMQPatience    = 5 * time.Minute
)

func measureBullMQ(c *comparison) error {
	root, err := harness.Root()
	if err != nil {
		return err
	}
	jobs := c.scaled(30_000)
	c.method = fmt.Sprintf("One Node.js process adds %d BullMQ jobs and then finishes them, %d at a time, keeping the last 1,000. "+
		"Every result is checked. Node needs much of the time, so the server's CPU shows the difference better than jobs/s.", jobs, bullMQConcurrency)
	return c.interleaveFresh("jobs", func(s *server) error {
		before, err := s.cpuTime()
		if err != nil {
			return err
		}
		seconds, err := runBullMQ(s, filepath.Join(root, bullMQScript), jobs)
		if err != nil {
			return err
		}
		after, err := s.cpuTime()
		if err != nil {
			return err
		}
		c.record("jobs/s", atLeastPeerTimes(1), s.side, float64(jobs)/seconds)
		c.record("server CPU, µs a job", atMostPeerOver(1.3), s.side, float64((after-before).Microseconds())/float64(jobs))
		return nil
	})
}

func runBullMQ(s *server, script string, jobs int) (seconds float64, err error) {
	cmd := exec.Command("node", script, strconv.Itoa(jobs), strconv.Itoa(bullMQConcurrency))
	cmd.Env = append(os.Environ(), "REDIS_URL=redis://"+s.Addr)
	process, err := harness.Spawn(cmd)
	if err != nil {
		return 0, err
	}
	code, err := process.Wait(bullMQPatience)
	if err != nil {
		return 0, err
	}
	if seconds, err = strconv.ParseFloat(strings.TrimSpace(process.Log()), 64); err != nil || code != 0 {
		return 0, fmt.Errorf("node complained (exit code %d): %s", code, process.Log())
	}
	return seconds, nil
}
