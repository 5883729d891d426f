package script

import (
	"maps"
	"slices"
	"strings"
	"time"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core/command"
)

const (
	loadTimeout = 500 * time.Millisecond
	// reloadTimeout is for a library that has loaded in time before, perhaps on a faster machine.
	reloadTimeout = 30 * time.Second
	// reloadMemoryBytes is the least lua-memory-limit for such a library, since the setting may have been higher.
	reloadMemoryBytes = 4 << 30
	// functionBytes is about what the catalog takes for a function, beside its name.
	functionBytes = 128
	// maxLibraryBytes bounds the sources of all libraries together.
	maxLibraryBytes = 64 << 20

	errNoFunctions   command.Error = "ERR No functions registered"
	errLibrariesFull command.Error = "ERR the libraries of functions would be larger than 64 MiB together"
)

type library struct {
	name, source string
	functions    map[string]*function // by name in lower case
}

type function struct {
	name        string
	description value.Value // a string or nil
	flags       flags
	callback    value.Value
}

// catalog is a set of libraries.
type catalog struct {
	libraries map[string]*library
	functions map[string]*function // by name in lower case
	bytes     int
}

func (c *catalog) clone() catalog {
	return catalog{maps.Clone(c.libraries), maps.Clone(c.functions), c.bytes}
}

func (c *catalog) sorted() []*library {
	return slices.SortedFunc(maps.Values(c.libraries), func(a, b *library) int { return strings.Compare(a.name, b.name) })
}

// add puts a library in the place of any with its name, or fails and changes nothing.
func (c *catalog) add(lib *library) error {
	old := c.libraries[lib.name]
	if old == nil {
		old = &library{}
	}
	for _, key := range slices.Sorted(maps.Keys(lib.functions)) {
		if c.functions[key] != old.functions[key] {
			return quoting("ERR Function ", lib.functions[key].name, " already exists")
		}
	}
	if c.bytes-len(old.source)+len(lib.source) > maxLibraryBytes {
		return errLibrariesFull
	}
	c.remove(old)
	if c.libraries == nil {
		c.libraries, c.functions = map[string]*library{}, map[string]*function{}
	}
	c.libraries[lib.name] = lib
	maps.Copy(c.functions, lib.functions)
	c.bytes += len(lib.source)
	return nil
}

func (c *catalog) remove(lib *library) {
	delete(c.libraries, lib.name)
	for key := range lib.functions {
		delete(c.functions, key)
	}
	c.bytes -= len(lib.source)
}

// Libraries are the functions, and the machine that they share. They implement snapshot.Libraries.
type Libraries struct {
	catalog
	shelved catalog // the present libraries, while FUNCTION RESTORE builds others
	engine  *Engine
	machine *vm.Machine
	start   value.Value // startFunction
	loading *library    // whose top level is running
	timeout time.Duration

	limitBytes int64 // of the machine, for the run in progress
	// exemptBytes is what libraries from a file or a primary hold, if lua-memory-limit would leave them no room to run.
	exemptBytes int64
}

// Counts returns the number of libraries and of functions.
func (ls *Libraries) Counts() (libraries, functions int) { return len(ls.libraries), len(ls.functions) }

// Sources returns the code of every library.
func (ls *Libraries) Sources() (sources [][]byte) {
	for _, lib := range ls.sorted() {
		sources = append(sources, []byte(lib.source))
	}
	return sources
}

// Load adds a library from a snapshot.
func (ls *Libraries) Load(code []byte) error {
	_, err := ls.load(code, false, reloadTimeout)
	return err
}

// Flush removes all libraries.
func (ls *Libraries) Flush() { *ls = Libraries{engine: ls.engine} }

func (ls *Libraries) load(code []byte, replace bool, timeout time.Duration) (*library, error) {
	lib, body, err := newLibrary(code)
	if err != nil {
		return nil, err
	}
	if ls.libraries[lib.name] != nil && !replace {
		return nil, quoting("ERR Library '", lib.name, "' already exists")
	}
	if err := ls.build(lib, body, timeout); err != nil {
		return nil, err
	}
	return lib, ls.add(lib)
}

func newLibrary(code []byte) (lib *library, body string, err error) {
	lib = &library{source: string(code), functions: map[string]*function{}}
	lib.name, body, err = parseLibrary(lib.source)
	return lib, body, err
}

// build runs a library's top level, which sees only a small redis table. Its functions then get all globals.
func (ls *Libraries) build(lib *library, body string, timeout time.Duration) error {
	if ls.machine == nil {
		ls.machine = ls.engine.newMachine(vm.Limits{MemoryBytes: &ls.limitBytes, Check: ls.engine.check, Roots: ls.visitRoots}, nil)
		ls.start = ls.machine.Function(ls.engine.startFunction)
	}
	m := ls.machine
	redis := ls.engine.basicTable(m)
	m.Define(redis, "register_function", m.Function(ls.register))
	globals := m.FreezeStrictly(m.Heap.NewTable(0, 0))
	defineAPI(m, globals, m.FreezeStrictly(redis))
	main, err := vm.Compile(body, "user_function", globals)
	if err != nil {
		return command.Error("ERR Error compiling function: " + err.Error())
	}
	if failure := ls.runTopLevel(lib, main, timeout); failure != nil {
		text, _ := describe(failure)
		return command.Error("ERR Error registering functions: " + text)
	}
	if len(lib.functions) == 0 {
		return errNoFunctions
	}
	copyFields(m, globals, m.Globals)
	return nil
}

func (ls *Libraries) runTopLevel(lib *library, main value.Value, timeout time.Duration) *vm.Error {
	m, setting, reloading := ls.machine, ls.engine.core.Config.Scripts.MemoryLimitBytes, timeout == reloadTimeout
	ls.limitBytes = setting + ls.exemptBytes
	if reloading {
		ls.limitBytes = int64(m.UsedBytes()) + max(setting, reloadMemoryBytes)
	}
	ls.loading, ls.timeout = lib, timeout
	_, failure := m.Run(main)
	if reloading && int64(m.UsedBytes()) > setting {
		m.Collect()
		if held := int64(m.UsedBytes()); held > setting {
			ls.exemptBytes = held
		}
	}
	ls.loading = nil
	return failure
}

// visitRoots shows a census all that the libraries can keep.
func (ls *Libraries) visitRoots(c *value.Census) {
	visit := func(functions map[string]*function) {
		for _, f := range functions {
			c.Bytes += functionBytes + 2*len(f.name)
			c.Visit(f.callback)
			c.Visit(f.description)
		}
	}
	visit(ls.functions)
	visit(ls.shelved.functions)
	if ls.loading != nil {
		visit(ls.loading.functions)
	}
}

func (ls *Libraries) checkLoad(elapsed time.Duration) error {
	if ls.loading != nil && elapsed > ls.timeout {
		return errLoadTimeout
	}
	return nil
}
