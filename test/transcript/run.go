package transcript

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// Target is the server that transcripts run against.
type Target int

// Peers is Redis or Valkey, by the name of the file. "differs" markers apply to them.
const (
	Miniredis Target = iota
	Peers
)

func (target Target) binaryFor(name string) (string, error) {
	if target == Peers {
		return oracle.PeerFor(name)()
	}
	return harness.Miniredis()
}

// lastingCommands can change a server in ways that FLUSHALL does not undo.
var lastingCommands = []string{"CONFIG", "CLIENT", "SCRIPT", "FUNCTION", "ACL", "SHUTDOWN", "EVAL", "EVAL_RO", "BGSAVE", "BGREWRITEAOF", "REPLICAOF"}

// clusterQueries are the subcommands of CLUSTER that change nothing.
var clusterQueries = []string{"INFO", "NODES", "SLOTS", "SHARDS", "MYID", "KEYSLOT", "COUNTKEYSINSLOT", "GETKEYSINSLOT", "SLOT-STATS"}

// RunAll runs every transcript in the repository, as subtests FILE/CASE/PROTOCOL.
func RunAll(t *testing.T, target Target) {
	paths, err := harness.DataFiles(".transcript")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".transcript")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file, err := read(path)
			if err != nil {
				t.Fatal(err)
			}
			binary, err := target.binaryFor(name)
			if err != nil {
				t.Fatal(err)
			}
			r := runner{file: file, binary: binary, isPeer: target == Peers}
			defer r.stopServer(t)
			for _, c := range file.cases {
				if !c.differs || !r.isPeer {
					t.Run(c.name, func(t *testing.T) { r.runCase(t, c) })
				}
			}
		})
	}
}

// runner keeps one server for as many of a file's cases as it can.
type runner struct {
	file   *File
	binary string
	isPeer bool
	server *harness.Server
}

func (r *runner) runCase(t *testing.T, c *testCase) {
	for _, protocol := range []int{2, 3} {
		if c.only != 0 && c.only != protocol {
			continue
		}
		t.Run(fmt.Sprint("resp", protocol), func(t *testing.T) {
			if err := r.play(c, protocol); err != nil {
				t.Errorf("\n%v", err)
			}
			if t.Failed() || c.leavesTraces() {
				r.stopServer(t)
			}
		})
	}
}

func (r *runner) play(c *testCase, protocol int) (err error) {
	isNew := r.server == nil
	if isNew {
		r.server, err = harness.Start(harness.Options{Binary: r.binary, Flags: r.file.flags})
		if err != nil {
			return fmt.Errorf("%s: %w", r.file.path, err)
		}
	}
	s := newSession(r.server.Addr, r.file.password(), protocol, r.isPeer)
	defer s.close()
	if err := s.prepare(isNew && r.file.servesAllSlots); err != nil {
		return fmt.Errorf("%s:%d: %w", r.file.path, c.line, err)
	}
	for _, step := range c.steps {
		if err := s.run(step); err != nil {
			return fmt.Errorf("%s:%d: %w", r.file.path, step.line, err)
		}
	}
	return nil
}

func (r *runner) stopServer(t *testing.T) {
	if r.server == nil {
		return
	}
	if err := r.server.Stop(); err != nil {
		t.Error(err)
	}
	r.server = nil
}

func (c *testCase) leavesTraces() bool {
	return slices.ContainsFunc(c.steps, func(s *step) bool {
		if len(s.name) > 1 && strings.EqualFold(s.name[0], "CLUSTER") {
			return !slices.Contains(clusterQueries, strings.ToUpper(s.name[1]))
		}
		return s.name != nil && slices.Contains(lastingCommands, strings.ToUpper(s.name[0]))
	})
}

func (f *File) password() string {
	if i := slices.Index(f.flags, "--requirepass"); i >= 0 && i+1 < len(f.flags) {
		return f.flags[i+1]
	}
	return ""
}
