package main

import (
	"fmt"
	"strconv"
	"strings"

	"miniredis/bench/internal/load"
)

func init() {
	sections = append(sections, section{name: "streams", rounds: 1, measure: measureStreams})
}

const (
	streamKey = "events"
	// streamStart is far enough ahead that the IDs which XADD makes from it all have one length.
	streamStart = "9000000000000-1000000000"
	anyStreamID = "9000000000000-1#########"
	streamDepth = 16
	streamValue = "0123456789abcdef0123456789abcdef"
)

func measureStreams(c *comparison) error {
	requests := c.scaled(200_000)
	c.method = fmt.Sprintf("One stream whose entries have two fields, with values of 32 and 5 bytes; %d connections, pipeline %d. "+
		"XADD makes its own IDs, and runs for %v with MAXLEN ~ 100000. XREADGROUP is sent %d times, or a tenth of that with COUNT 10, "+
		"and nothing is acknowledged. Every reply is checked, but for the last digits of its IDs.", connections, streamDepth, c.duration, requests)
	return c.interleaveFresh("streams", func(s *server) error {
		if err := s.expect("+OK\r\n", "XGROUP", "CREATE", streamKey, "one", "0", "MKSTREAM"); err != nil {
			return err
		}
		if err := s.expect("+OK\r\n", "XSETID", streamKey, streamStart); err != nil {
			return err
		}
		// Twice as many, since a warm-up may take as many as the measurement.
		grown, err := residentGrowth(s, streamAdds(2*requests+1))
		if err != nil {
			return err
		}
		c.record("bytes an entry", target{}, s.side, grown/float64(2*requests+1))
		if err := s.expect("+OK\r\n", "XGROUP", "CREATE", streamKey, "ten", "0"); err != nil {
			return err
		}
		for _, m := range []struct {
			what string
			plan load.Plan
		}{
			{"XREADGROUP COUNT 1", load.Plan{Workload: streamReads("one", 1), Requests: requests}},
			{"XREADGROUP COUNT 10", load.Plan{Workload: streamReads("ten", 10), Requests: requests / 10}},
			{"XADD", load.Plan{Workload: streamAdds(streamDepth, "MAXLEN", "~", "100000"), Duration: c.duration}},
		} {
			m.plan.Depth = streamDepth
			result, cpu, err := drive(s, m.plan)
			if err != nil {
				return fmt.Errorf("%s: %w", m.what, err)
			}
			c.record(m.what+": thousand requests/s", atLeastPeerTimes(1.5), s.side, result.PerSecond()/1000)
			c.record(m.what+": server CPU, ns a request", target{}, s.side, float64(cpu)/float64(result.Requests))
		}
		return nil
	})
}

func streamAdds(count int, options ...string) *load.Workload {
	args := append(append([]string{"XADD", streamKey}, options...), "*", "job", streamValue, "state", "ready")
	return load.NewWorkload(load.Range(0, count), func(string) ([]string, string) { return args, load.Bulk(anyStreamID) }).WithAnyDigits()
}

func streamReads(group string, count int) *load.Workload {
	entry := "*2\r\n" + load.Bulk(anyStreamID) + "*4\r\n" + load.Bulk("job") + load.Bulk(streamValue) + load.Bulk("state") + load.Bulk("ready")
	reply := "*1\r\n*2\r\n" + load.Bulk(streamKey) + "*" + strconv.Itoa(count) + "\r\n" + strings.Repeat(entry, count)
	args := []string{"XREADGROUP", "GROUP", group, "worker", "COUNT", strconv.Itoa(count), "STREAMS", streamKey, ">"}
	return load.NewWorkload(load.Range(0, streamDepth), func(string) ([]string, string) { return args, reply }).WithAnyDigits()
}
