package transcript

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

const silencePeriod = 100 * time.Millisecond

var errMismatch = errors.New("wrong reply")

// session is one run of one case.
type session struct {
	addr      string
	password  string
	protocol  int
	isRedis   bool
	conns     map[string]*connection
	variables map[string]string
}

type connection struct {
	*harness.Client
	protocol    int
	lastCommand string
}

func newSession(addr, password string, protocol int, isRedis bool) *session {
	return &session{addr, password, protocol, isRedis, map[string]*connection{}, map[string]string{}}
}

func (s *session) close() {
	for _, c := range s.conns {
		_ = c.Close() // The case is over.
	}
}

// prepare empties the server, and has it close the connection so that the case does not see it.
func (s *session) prepare(takeSlots bool) error {
	const name = "flush connection"
	c, err := s.connection(name)
	if err == nil && takeSlots {
		err = s.takeAllSlots(c)
	}
	if err != nil {
		return err
	}
	for _, command := range []string{"FLUSHALL", "QUIT"} {
		if _, err := c.Must(command); err != nil {
			return err
		}
	}
	return c.ExpectClose()
}

func (s *session) takeAllSlots(c *connection) error {
	if _, err := c.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383"); err != nil {
		return err
	}
	return s.repeat(c, &step{action: ">", command: "CLUSTER INFO", until: true, want: "=/cluster_state:ok/"})
}

func (s *session) connect(name string) (*connection, error) {
	if s.conns[name] != nil {
		return nil, fmt.Errorf("connection %q is already open", name)
	}
	client, err := harness.Dial("tcp", s.addr)
	if err != nil {
		return nil, err
	}
	s.conns[name] = &connection{Client: client, protocol: 2}
	return s.conns[name], nil
}

func (s *session) connection(name string) (*connection, error) {
	if c := s.conns[name]; c != nil {
		return c, nil
	}
	c, err := s.connect(name)
	if err == nil && s.password != "" {
		_, err = c.Must("AUTH", s.password)
	}
	if err == nil && s.protocol == 3 {
		c.protocol = 3
		_, err = c.Must("HELLO", "3")
	}
	return c, err
}

func (s *session) lookup(name string) (string, bool) {
	value, known := s.variables[name]
	return value, known
}

func (s *session) run(st *step) error {
	switch st.action {
	case "connect":
		_, err := s.connect(st.conn)
		return err
	case "close":
		c := s.conns[st.conn]
		if c == nil {
			return fmt.Errorf("connection %q is not open", st.conn)
		}
		delete(s.conns, st.conn)
		return c.Close()
	}
	c, err := s.connection(st.conn)
	if err != nil {
		return err
	}
	for i := st.first; i <= st.last; i++ {
		s.variables[st.counter] = strconv.Itoa(i)
		if err := s.repeat(c, st); err != nil {
			return fmt.Errorf("%s: %w", st.describe(i), err)
		}
	}
	return nil
}

// repeat makes a step's exchange: once, or under "until" as often as it takes.
func (s *session) repeat(c *connection, st *step) error {
	err := s.exchange(c, st)
	for deadline := time.Now().Add(harness.Patience); st.until && errors.Is(err, errMismatch) && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
		err = s.exchange(c, st)
	}
	return err
}

func (st *step) describe(count int) string {
	text := st.conn + st.action + " " + st.command
	if st.counter != "" {
		text += fmt.Sprintf(" (%s=%d)", st.counter, count)
	}
	return text
}

func (s *session) exchange(c *connection, st *step) error {
	if st.action != "<" {
		args, err := parseArgs(st.command, s.lookup)
		if err != nil {
			return err
		}
		c.lastCommand = strings.ToUpper(args[0])
		if err := c.Send(args...); err != nil || st.action == ">>" {
			return err
		}
	}
	switch s.expectation(st, c.protocol) {
	case "silence":
		return c.ExpectSilence(silencePeriod)
	case "closed":
		return c.ExpectClose()
	}
	reply, err := c.Receive()
	if err != nil {
		return err
	}
	c.followProtocol(reply)
	return s.check(st, reply, c.protocol)
}

func (s *session) check(st *step, reply harness.Reply, protocol int) error {
	if s.isRedis && st.differs && st.wantOfRedis == "" {
		return nil
	}
	want := s.expectation(st, protocol)
	p, err := parsePattern(want, s.lookup)
	if err != nil {
		return err
	}
	if !(matcher{protocol, s.variables}).match(p, reply) {
		return fmt.Errorf("%w in RESP%d\n want: %s\n  got: %s", errMismatch, protocol, want, harness.Clip(reply.String()))
	}
	return nil
}

func (s *session) expectation(st *step, protocol int) string {
	switch {
	case s.isRedis && st.wantOfRedis != "":
		return st.wantOfRedis
	case protocol == 2:
		return cmp.Or(st.want2, st.want)
	}
	return cmp.Or(st.want3, st.want)
}

// followProtocol notes a change of protocol. HELLO's reply states the one in force.
func (c *connection) followProtocol(reply harness.Reply) {
	if reply.Type == '+' && reply.Text == "RESET" {
		c.protocol = 2
	}
	if c.lastCommand != "HELLO" {
		return
	}
	for i := 0; i+1 < len(reply.Items); i += 2 {
		if version, err := strconv.Atoi(reply.Items[i+1].Text); reply.Items[i].Text == "proto" && err == nil {
			c.protocol = version
		}
	}
}
