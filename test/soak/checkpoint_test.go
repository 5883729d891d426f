package soak

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"miniredis"
	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// shortTTL is above every TTL that can end during a round.
const shortTTL = 35 * time.Millisecond

// checkpoint compares the primary with the replica, and with the log and a snapshot of one of them.
func (r *round) checkpoint() {
	owner := r.primary
	if r.random.IntN(3) == 0 {
		owner = r.replica
	}
	want, logDir := r.compareAtRest(owner)
	r.await("the snapshot is saved", func() bool { return owner.info()["rdb_bgsave_in_progress"] == "0" })
	if status := owner.info()["rdb_last_bgsave_status"]; status != "ok" {
		r.check(fmt.Errorf("the %s cannot save to a sound disk", owner.name))
	}
	r.working.Lock() // or else a slow machine would get more to do
	defer r.working.Unlock()
	r.expectFiles("the log of the "+owner.name, want, logDir, "yes")
	dumpDir := r.newDir("snapshot")
	r.check(os.Link(filepath.Join(owner.dir, "dump.rdb"), filepath.Join(dumpDir, "dump.rdb")))
	r.expectFiles("the snapshot of the "+owner.name, want, dumpDir, "no")
	r.record.add("checkpoints")
}

// compareAtRest stops the clients for the comparison with the replica. It returns the contents, and the owner's
// files as a power cut would leave them. The owner's snapshot of that moment is written while the clients go on.
func (r *round) compareAtRest(owner *node) (want oracle.Contents, logDir string) {
	r.working.Lock()
	defer r.working.Unlock()
	r.settle()
	want, err := readContents(r.primary.addr)
	r.check(err)
	for key := range want {
		if strings.HasPrefix(key, strconv.Quote(forbiddenKey)) {
			r.check(fmt.Errorf("the restricted user wrote %s", key))
		}
	}
	r.expectContents("the replica", want, r.replica.addr)
	logDir = owner.durableFiles()
	r.await("a snapshot begins", func() bool { return !owner.do("BGSAVE").IsError() })
	r.primary.must("CONFIG", "SET", "maxmemory", strconv.Itoa(memoryBytes))
	r.allowSteps()
	return want, logDir
}

// settle waits until nothing changes any more, and all changes are replicated and durable.
func (r *round) settle() {
	expired := time.After(shortTTL)
	r.primary.must("CONFIG", "SET", "maxmemory", "0", "appendfsync", "always")
	r.replica.must("CONFIG", "SET", "appendfsync", "always")
	r.await("the primary takes a write, which syncs the logs", func() bool {
		r.primary.awaitFiles()
		return !r.primary.do("INCR", "checkpoints").IsError()
	})
	// Most of a round's time would go into reading fillers. Those that end in 0 remain as a sample.
	r.primary.must("EVAL", "for _, key in ipairs(redis.call('keys', 'filler*[1-9]')) do redis.call('del', key) end", "0")
	r.awaitReplica()
	for _, n := range []*node{r.primary, r.replica} {
		n.awaitFiles()
		n.forbidDrops()
	}
	<-expired
}

func (r *round) expectFiles(what string, want oracle.Contents, dir, appendOnly string) {
	args := []string{"--dir", dir, "--appendonly", appendOnly, "--propagation-error-behavior", "panic"}
	loaded, err := miniredis.Start(miniredis.Options{Args: args})
	if err != nil {
		r.check(fmt.Errorf("%s does not load: %w", what, err))
	}
	defer func() {
		r.check(loaded.Close())
		if !r.t.Failed() {
			r.check(os.RemoveAll(dir))
		}
	}()
	r.expectContents(what, want, loaded.Addr())
}

func (r *round) expectContents(what string, want oracle.Contents, addr string) {
	got, err := readContents(addr)
	r.check(err)
	if err := got.Compare(want); err != nil {
		r.check(fmt.Errorf("%s differs from the primary: %w", what, err))
	}
}

// readContents adds the libraries of functions to the keys.
func readContents(addr string) (oracle.Contents, error) {
	contents, err := oracle.ReadContents(addr)
	if err != nil {
		return nil, err
	}
	c, err := harness.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	libraries, err := c.Must("FUNCTION", "LIST", "WITHCODE")
	for _, library := range libraries.Items {
		contents["library "+library.Items[1].Text] = library.Items[len(library.Items)-1].Text
	}
	return contents, errors.Join(err, c.Close())
}
