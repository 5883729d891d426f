package script

import (
	"bytes"
	"container/list"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
	"miniredis/internal/core/command"
)

const (
	// Scripts that only EVAL has named are forgotten beyond these, the least recently used first.
	maxRecentScripts = 5000
	maxRecentBytes   = 8 << 20
	// Scripts of SCRIPT LOAD stay, so more than these are refused.
	maxLoadedScripts = 50_000
	maxLoadedBytes   = 64 << 20

	errCacheFull command.Error = "ERR the script cache is full: SCRIPT LOAD keeps 50000 scripts or 64 MiB until SCRIPT FLUSH"
)

// compiled is a script that is ready to run.
type compiled struct {
	sha, source string
	flags       flags
	main        value.Value
	place       *list.Element // among the recent; nil after SCRIPT LOAD
}

// cache is the scripts, and the machine that they share. The zero value is empty.
type cache struct {
	machine                  *vm.Machine
	bySHA, bySource          map[string]*compiled
	recent                   list.List
	recentBytes, loadedBytes int
}

func (c *cache) find(sha []byte) *compiled {
	if s := c.bySHA[string(sha)]; s != nil {
		return s
	}
	return c.bySHA[string(bytes.ToLower(sha))]
}

func (c *cache) touch(s *compiled) {
	if s.place != nil {
		c.recent.MoveToFront(s.place)
	}
}

// compile returns the script with a source, from the cache if it is there.
func (e *Engine) compile(source []byte) (*compiled, error) {
	c := &e.scripts
	if s := c.bySource[string(source)]; s != nil {
		return s, nil
	}
	if c.machine == nil {
		c.machine, c.bySHA, c.bySource = e.newEvalMachine(), map[string]*compiled{}, map[string]*compiled{}
	}
	s := &compiled{source: string(source), sha: digest(source)}
	declared, body, err := parseScript(s.source)
	if err != nil {
		return nil, err
	}
	if s.main, err = vm.Compile(body, "user_script", c.machine.Globals); err != nil {
		return nil, command.Error("ERR Error compiling script (new function): " + err.Error())
	}
	s.flags = declared
	e.evicted += c.add(s)
	return s, nil
}

// add returns how many older scripts had to go.
func (c *cache) add(s *compiled) (evicted int64) {
	c.bySHA[s.sha], c.bySource[s.source] = s, s
	s.place = c.recent.PushFront(s)
	c.recentBytes += len(s.source)
	for c.recent.Len() > maxRecentScripts || c.recentBytes > maxRecentBytes && c.recent.Len() > 1 {
		oldest := c.recent.Back().Value.(*compiled)
		c.unlist(oldest)
		delete(c.bySHA, oldest.sha)
		delete(c.bySource, oldest.source)
		evicted++
	}
	return evicted
}

func (c *cache) unlist(s *compiled) {
	c.recent.Remove(s.place)
	s.place = nil
	c.recentBytes -= len(s.source)
}

// keep takes a script out of the reach of eviction.
func (c *cache) keep(s *compiled) error {
	if s.place == nil {
		return nil
	}
	if len(c.bySHA)-c.recent.Len() >= maxLoadedScripts || c.loadedBytes+len(s.source) > maxLoadedBytes {
		return errCacheFull
	}
	c.unlist(s)
	c.loadedBytes += len(s.source)
	return nil
}
