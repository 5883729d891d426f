package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

var (
	// allTests are those that redis-benchmark runs by default. ping is two of them.
	allTests = []string{
		"ping", "set", "get", "incr", "lpush", "rpush", "lpop", "rpop", "sadd", "hset", "spop", "zadd", "zpopmin",
		"lrange_100", "lrange_300", "lrange_500", "lrange_600", "mset",
	}
)

const (
	benchmarkDepth = 16
	// rangeDivisor cuts the requests of the LRANGE tests, whose replies take redis-benchmark long to read.
	rangeDivisor = 25
	// listFloor is the length of list that the longest LRANGE test needs. It pushes one element a request.
	listFloor = 600
)

func measureRedisBenchmark(c *comparison) error {
	var quick, ranges []string
	for _, test := range c.tests {
		if strings.HasPrefix(test, "lrange") {
			ranges = append(ranges, test)
		} else {
			quick = append(quick, test)
		}
	}
	requests := int(c.duration.Microseconds())
	rangeRequests := max(listFloor, requests/rangeDivisor)
	c.method = fmt.Sprintf("`redis-benchmark -P %d -n %d`. The tool is Redis's for every server. It needs more CPU than a fast server, so its requests/s hide "+
		"the difference that the server's CPU time shows.", benchmarkDepth, requests)
	if len(ranges) > 0 {
		c.method += fmt.Sprintf(" The LRANGE tests make %d requests.", rangeRequests)
	}
	return c.interleaveFresh(strings.Join(c.tests, ","), func(s *server) error {
		if err := c.runRedisBenchmark(s, quick, requests); err != nil {
			return err
		}
		return c.runRedisBenchmark(s, ranges, rangeRequests)
	})
}

// runRedisBenchmark runs the tests in one go, since some use the data that others leave.
func (c *comparison) runRedisBenchmark(s *server, tests []string, requests int) error {
	if len(tests) == 0 {
		return nil
	}
	report, reportWriter, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = report.Close() }()
	// stdbuf makes each line arrive as its test ends, which is when to read the server's CPU clock.
	tool := filepath.Join(filepath.Dir(c.binaries[redis]), "redis-benchmark")
	cmd := exec.Command("stdbuf", "-oL", tool, "-h", "127.0.0.1", "-p", strconv.Itoa(s.Port), "--csv",
		"-P", strconv.Itoa(benchmarkDepth), "-n", strconv.Itoa(requests), "-t", strings.Join(tests, ","))
	cmd.Stdout = reportWriter
	process, err := harness.Spawn(cmd)
	_ = reportWriter.Close()
	if err != nil {
		return err
	}
	defer process.Kill()
	if err := c.recordTests(s, report, requests); err != nil {
		return fmt.Errorf("following redis-benchmark: %w\n%s", err, process.Log())
	}
	code, err := process.Wait(harness.Patience)
	if err == nil && (code != 0 || process.Log() != "") {
		err = fmt.Errorf("redis-benchmark complained (exit code %d): %s", code, process.Log())
	}
	return err
}

func (c *comparison) recordTests(s *server, report *os.File, requests int) error {
	lines := csv.NewReader(report)
	var previous time.Duration
	for {
		if err := report.SetReadDeadline(time.Now().Add(harness.Patience + 30*c.duration)); err != nil {
			return err
		}
		fields, err := lines.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		now, err := s.cpuTime()
		if err != nil {
			return err
		}
		cpu := now - previous
		previous = now
		if fields[0] == "test" || strings.Contains(fields[0], "needed to benchmark") {
			continue // the heading, or a preparation
		}
		perSecond, err := strconv.ParseFloat(fields[min(1, len(fields)-1)], 64)
		if err != nil {
			return fmt.Errorf("unexpected line %q", fields)
		}
		test, _, _ := strings.Cut(fields[0], " ")
		c.record(test+": server CPU, ns a request", atMostPeerOver(1), s.side, float64(cpu)/float64(requests))
		c.record(test+": thousand requests/s", atLeastPeerTimes(1), s.side, perSecond/1000)
	}
}
