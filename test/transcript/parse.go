// Package transcript runs command tests that read like a redis-cli session
// against miniredis or Redis. docs/testing.md describes the notation.
package transcript

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"miniredis/test/harness"
	"miniredis/test/internal/scan"
	"miniredis/test/oracle"
)

// File is a parsed transcript.
type File struct {
	path  string
	flags []string
	// servesAllSlots makes the server a cluster of one node.
	servesAllSlots bool
	cases          []*testCase
}

type testCase struct {
	name    string
	line    int
	only    int // the one protocol to run in, or 0
	differs bool
	steps   []*step
}

// step keeps its command and replies as text, since they may hold variables.
type step struct {
	line    int
	action  string // >, >>, <, connect or close
	conn    string
	command string
	name    []string // the command's first two words

	until       bool
	counter     string
	first, last int

	want, want2, want3 string
	differs            bool
	wantOfRedis        string
}

var (
	stepLine    = regexp.MustCompile(`^(?:(until) +|for +(\w+) +(-?\d+)\.\.(-?\d+) +)?(\w*)(>>|>|<)(?: +(.*))?$`)
	differsLine = regexp.MustCompile(`^differs +([\w-]+)(?:: *(.+))?$`)
)

// Load parses every transcript in the repository.
func Load() ([]*File, error) {
	paths, err := harness.DataFiles(".transcript")
	if err != nil {
		return nil, err
	}
	var files []*File
	for _, path := range paths {
		file, err := read(path)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

// Commands returns the first two words of every command in the file.
func (f *File) Commands() [][]string {
	var names [][]string
	for _, c := range f.cases {
		for _, s := range c.steps {
			if s.name != nil {
				names = append(names, s.name)
			}
		}
	}
	return names
}

func read(path string) (*File, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parse(path, string(text))
}

type parser struct {
	file    *File
	current *testCase
	step    *step
	reply   *string // where further reply lines go
	line    int
}

func parse(path, text string) (*File, error) {
	p := parser{file: &File{path: path}}
	for line := range strings.Lines(text) {
		p.line++
		if err := p.parseLine(strings.TrimSpace(line)); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, p.line, err)
		}
	}
	if len(p.file.cases) == 0 {
		return nil, fmt.Errorf("%s: no cases", path)
	}
	for _, c := range p.file.cases {
		if len(c.steps) == 0 {
			return nil, fmt.Errorf("%s:%d: the case has no steps", path, c.line)
		}
		for _, s := range c.steps {
			if err := s.check(c); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, s.line, err)
			}
		}
	}
	return p.file, nil
}

func (p *parser) parseLine(line string) error {
	keyword, rest, _ := strings.Cut(line, " ")
	rest = strings.TrimSpace(rest)
	switch {
	case line == "" || line[0] == '#':
	case keyword == "===":
		p.current, p.step, p.reply = &testCase{name: rest, line: p.line}, nil, nil
		p.file.cases = append(p.file.cases, p.current)
	case keyword == "flags" && p.current == nil:
		flags, err := parseArgs(rest, nil)
		p.file.flags = append(p.file.flags, flags...)
		return err
	case line == "cluster" && p.current == nil:
		p.file.flags, p.file.servesAllSlots = append(p.file.flags, "--cluster-enabled", "yes"), true
	case p.current == nil:
		return errors.New("start a case with === NAME")
	case p.step == nil && (line == "only resp2" || line == "only resp3"):
		p.current.only = int(line[len(line)-1] - '0')
	case keyword == "differs":
		return p.parseDiffers(line)
	case keyword == "connect" || keyword == "close":
		p.add(&step{action: keyword, conn: rest})
	case stepLine.MatchString(line):
		return p.parseStep(stepLine.FindStringSubmatch(line))
	case p.reply == nil:
		return errors.New("not a step, and no reply is due")
	case keyword == "resp2:":
		p.step.want2, p.reply = rest, &p.step.want2
	case keyword == "resp3:":
		p.step.want3, p.reply = rest, &p.step.want3
	default:
		*p.reply = strings.TrimSpace(*p.reply + "\n" + line)
	}
	return nil
}

func (p *parser) add(s *step) {
	s.line = p.line
	p.step, p.reply = s, nil
	p.current.steps = append(p.current.steps, s)
}

func (p *parser) parseStep(m []string) error {
	s := &step{until: m[1] != "", counter: m[2], conn: m[5], action: m[6]}
	p.add(s)
	if s.counter != "" {
		var errFirst, errLast error
		s.first, errFirst = strconv.Atoi(m[3])
		s.last, errLast = strconv.Atoi(m[4])
		if errFirst != nil || errLast != nil || s.first > s.last {
			return errors.New("the counter must run upwards")
		}
	}
	if s.action != ">>" {
		p.reply = &s.want
	}
	if s.action == "<" {
		s.want = m[7]
		return nil
	}
	scanner := &scan.Scanner{Rest: m[7], Lookup: placeholder}
	args := scanArgs(scanner)
	s.command, s.name = strings.TrimSpace(strings.TrimSuffix(m[7], scanner.Rest)), args[:min(2, len(args))]
	s.want = strings.TrimSpace(strings.TrimPrefix(scanner.Rest, "=>"))
	if scanner.Err == nil && len(args) == 0 {
		return errors.New("missing command")
	}
	return scanner.Err
}

func (p *parser) parseDiffers(line string) error {
	m := differsLine.FindStringSubmatch(line)
	switch {
	case m == nil:
		return errors.New("want differs NAME, or differs NAME: REPLY")
	case !oracle.IsDifference(m[1]):
		return fmt.Errorf("%s is not in test/oracle/differences.go", m[1])
	case p.step == nil && m[2] == "":
		p.current.differs = true
	case p.reply == nil:
		return errors.New("differs must open a case or follow a reply")
	default:
		p.step.differs, p.step.wantOfRedis, p.reply = true, m[2], &p.step.wantOfRedis
	}
	return nil
}

// check finds faults in a step's replies before any server runs.
func (s *step) check(c *testCase) error {
	if s.until && s.action != ">" {
		return errors.New("until needs a > step")
	}
	if s.action != ">" && s.action != "<" {
		if s.want != "" {
			return errors.New("this step takes no reply")
		}
		return nil
	}
	if s.want == "" && (s.want2 == "" && c.only != 3 || s.want3 == "" && c.only != 2) {
		return errors.New("missing reply")
	}
	for _, want := range []string{s.want, s.want2, s.want3, s.wantOfRedis} {
		if _, err := parsePattern(want, placeholder); want != "" && err != nil {
			return err
		}
	}
	return nil
}

// placeholder stands in for variables while only the syntax is checked.
func placeholder(string) (string, bool) { return "1", true }

func parseArgs(text string, lookup func(string) (string, bool)) ([]string, error) {
	s := &scan.Scanner{Rest: text, Lookup: lookup}
	args := scanArgs(s)
	return args, s.Err
}

// scanArgs consumes arguments up to the end or to a =>.
func scanArgs(s *scan.Scanner) []string {
	var args []string
	for s.More() && !strings.HasPrefix(s.Rest, "=>") {
		if !s.At(`"'`) {
			args = append(args, s.Word(scan.Space))
			continue
		}
		args = append(args, s.Quoted())
		if s.Rest != "" && !s.At(scan.Space) {
			s.Fail("text directly after a quote")
		}
	}
	return args
}
