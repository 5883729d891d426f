// Compare measures miniredis beside Redis and Valkey and prints a Markdown table for each section.
// The servers take turns on one core, and the load runs on another. A missed target shows in the
// table; only a failure to measure, such as a wrong reply, makes the exit code non-zero,
// once the other sections have run.
//
//	go run ./bench/compare -miniredis bin/miniredis -only throughput,memory
//
// With -base it measures GET and SET beside an earlier miniredis instead, and a loss is a failure.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"miniredis/test/harness"
)

// section is one table of the report. Each has a file of its own.
type section struct {
	name    string
	rounds  int // unless -rounds says otherwise
	measure func(c *comparison) error
}

var sections = []section{
	{"throughput", 5, measureThroughput},
	{"memory", 1, measureMemory},
	{"expiry", 1, measureExpiry},
	{"growth", 1, measureGrowth},
	{"allocations", 1, measureAllocations},
	{"redis-benchmark", 1, measureRedisBenchmark},
	{"collections", 1, measureCollections},
	{"commands", 3, measureCommands},
	{"parsers", 1, measureParsers},
	{"startup", 1, measureStartup},
	{"shapes", 3, measureShapes},
	{"tail", 1, measureTail},
	{"scaling", 3, measureScaling},
	{"eviction", 1, measureEviction},
	{"churn", 1, measureChurn},
	{"cluster-simulation", 1, measureSimulation},
}

type options struct {
	binaries [sides]string
	sections []section
	rounds   int
	duration time.Duration
	scale    float64
	tests    []string
	commands *regexp.Regexp
	outDir   string
	churn    time.Duration
}

func main() {
	err := run()
	harness.Cleanup()
	if err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func run() error {
	o, err := parseFlags()
	if err != nil {
		return err
	}
	if o.binaries[ours] == "" {
		if o.binaries[ours], err = harness.Miniredis(); err != nil {
			return err
		}
	}
	cores, err := claimCores()
	if err != nil {
		return err
	}
	if o.binaries[base] != "" {
		return regress(o, cores)
	}
	if o.binaries[redis], err = harness.Redis(); err != nil {
		return err
	}
	if o.binaries[valkey], err = harness.Valkey(); err != nil {
		return err
	}
	setup, err := describeSetup(o.binaries, cores)
	if err != nil {
		return err
	}
	fmt.Print(setup, "\n", legend)
	return runSections(o, cores, setup)
}

// runSections goes on after a section that fails, and leaves that one's saved results as they were.
func runSections(o options, cores cores, setup string) error {
	var failed []string
	for _, s := range o.sections {
		c := &comparison{options: o, cores: cores, table: table{title: s.name}}
		c.rounds = cmp.Or(o.rounds, s.rounds)
		start := time.Now()
		err := s.measure(c)
		if err == nil {
			fmt.Print("\n", c.markdown())
			err = c.save(setup)
		}
		if err != nil {
			fmt.Fprintf(os.Stderr, "%s: FAILED: %v\n", s.name, err)
			failed = append(failed, s.name)
		}
		fmt.Fprintf(os.Stderr, "%s: took %.0f s\n", s.name, time.Since(start).Seconds())
	}
	if len(failed) > 0 {
		return fmt.Errorf("some sections failed and were not renewed; run them again with -only %s", strings.Join(failed, ","))
	}
	return nil
}

func parseFlags() (o options, err error) {
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	flag.StringVar(&o.binaries[ours], "miniredis", "", "`path` of the miniredis binary (default: build it)")
	flag.StringVar(&o.binaries[base], "base", "", "`path` of an earlier miniredis: run no section, and fail if GET or SET got worse")
	only := flag.String("only", "all", "`sections` to run, of "+strings.Join(names, ","))
	flag.IntVar(&o.rounds, "rounds", 0, "measurements of each figure (default: 1 to 5, by section, or 30 with -base)")
	seconds := flag.Float64("seconds", 1, "unit of time, of which each timed measurement takes a part or a multiple; also millions of requests in a redis-benchmark test")
	flag.Float64Var(&o.scale, "scale", 1, "factor on key and connection counts, for a quick try; the targets assume 1")
	tests := flag.String("tests", "set,get", "redis-benchmark `tests` to run, or all")
	commands := flag.String("commands", "", "`regexp` that picks rows of the section commands, and unless -only is given runs that alone")
	flag.StringVar(&o.outDir, "out", "", "`directory` in which to renew the sections of "+resultsFile+", and the charts' points")
	flag.DurationVar(&o.churn, "churn", time.Minute, "length of the churn section")
	flag.Parse()
	switch {
	case flag.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case o.rounds < 0:
		return o, errors.New("-rounds must not be negative")
	case !(*seconds >= 0.01 && *seconds <= 600):
		return o, errors.New("-seconds must be between 0.01 and 600")
	case o.churn < 5*time.Second || o.churn > 24*time.Hour:
		return o, errors.New("-churn must be between 5s and 24h")
	case !(o.scale >= 0.001 && o.scale <= 4):
		return o, errors.New("-scale must be between 0.001 and 4")
	}
	o.duration = time.Duration(*seconds * float64(time.Second))
	if o.commands, err = regexp.Compile(*commands); err != nil {
		return o, fmt.Errorf("-commands: %w", err)
	}
	if *commands != "" && *only == "all" {
		*only = "commands"
	}
	chosen, err := choose("-only", *only, names)
	if err != nil {
		return o, err
	}
	for _, name := range chosen {
		o.sections = append(o.sections, sections[slices.Index(names, name)])
	}
	o.tests, err = choose("-tests", *tests, allTests)
	return o, err
}

// choose splits a comma-separated list of known names, or expands "all".
func choose(flagName, list string, known []string) ([]string, error) {
	if list == "all" {
		return known, nil
	}
	chosen := strings.Split(list, ",")
	for _, name := range chosen {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%s: %q is not one of %s", flagName, name, strings.Join(known, ","))
		}
	}
	return chosen, nil
}
