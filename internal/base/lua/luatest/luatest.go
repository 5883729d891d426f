// Package luatest runs Lua programs for the tests of a library.
package luatest

import (
	"errors"
	"testing"
	"time"

	"miniredis/internal/base/lua/stdlib"
	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const memoryLimit = 8 << 20

// Job declares job, a typical payload, and list, an array of a hundred.
const Job = `
local job = {
	id = 48213377, name = 'send-email', queue = 'notifications:high', attempts = 3, delay = 0, retry = true,
	created = 1766604188123, score = 0.8731, url = 'https://example.com/orders/48213377', tags = {'a', 'bulk', 'eu'},
	data = {to = 'someone@example.com', body = 'Hello,\nyour order "48213377" has left our warehouse.', total = 129.95},
	options = {backoff = {type = 'exponential', delay = 5000}, priority = 10, remove = false},
}
local list = {}
for i = 1, 100 do list[i] = i % 2 == 0 and i * 1237 or 'job:' .. i end
`

// Machine has the standard library, and the one under test.
type Machine struct {
	*vm.Machine
	tb     testing.TB
	killed bool
}

// New returns a machine in which a library has the given name. A script that calls kill() ends at the next check.
func New(tb testing.TB, name string, open func(*vm.Machine) *value.Table) *Machine {
	m := &Machine{tb: tb}
	m.Machine = vm.New(vm.Limits{MemoryBytes: new(int64(memoryLimit)), Check: m.check})
	stdlib.Open(m.Machine)
	m.Define(m.Globals, name, vm.Freeze(open(m.Machine)).Value())
	m.Define(m.Globals, "kill", m.Function(func(*vm.Thread) int {
		m.killed = true
		return 0
	}))
	return m
}

func (m *Machine) check(time.Duration) error {
	if m.killed {
		return errors.New("killed")
	}
	return nil
}

func (m *Machine) compile(source string) value.Value {
	m.tb.Helper()
	fn, err := vm.Compile(source, "s", m.Globals)
	if err != nil {
		m.tb.Fatal(err)
	}
	return fn
}

// Expect runs programs, each as an EVAL, and compares the result, error or cause of abort with the text beside it.
func (m *Machine) Expect(cases [][2]string) {
	m.tb.Helper()
	for _, c := range cases {
		if got := m.outcome(m.compile(c[0])); got != c[1] {
			m.tb.Errorf("%s\ngave %q, want %q", c[0], got, c[1])
		}
	}
}

func (m *Machine) outcome(fn value.Value) string {
	m.killed = false
	m.BeginTransient()
	defer m.EndTransient()
	result, failure := m.Run(fn)
	if failure != nil && failure.Aborted != nil {
		return failure.Aborted.Error()
	}
	if failure != nil {
		result = failure.Value
	}
	return string(result.AppendText(nil))
}

// Prepare runs setup once, and returns a function that evaluates an expression as an EVAL would.
func (m *Machine) Prepare(setup, expression string) func() {
	m.tb.Helper()
	fn, failure := m.Run(m.compile(setup + " return function() return " + expression + " end"))
	if failure != nil {
		m.tb.Fatal(failure.Value.Text(), failure.Aborted)
	}
	return func() {
		m.BeginTransient()
		if _, failure := m.Run(fn); failure != nil {
			m.tb.Fatal(failure.Value.Text(), failure.Aborted)
		}
		m.EndTransient()
	}
}

// ExpectNoAllocation checks that an expression takes no memory from Go.
func (m *Machine) ExpectNoAllocation(setup, expression string) {
	m.tb.Helper()
	if n := testing.AllocsPerRun(20, m.Prepare(setup, expression)); n != 0 {
		m.tb.Errorf("%s allocates %v times", expression, n)
	}
}
