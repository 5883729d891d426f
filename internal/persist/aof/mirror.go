package aof

import (
	"errors"
	"fmt"
	"sync"

	"miniredis/internal/persist/disk"
)

// mirror is an increment whose new bytes also go to the next one, which no manifest names yet.
// A rewrite that uses it and fails leaves the log's parts as they were.
type mirror struct {
	disk.File
	next disk.File

	mu sync.Mutex
	// Until the next increment is relied on, a fault in it fails only the rewrite.
	reliedOn bool
	fault    error
}

func (m *mirror) Write(p []byte) (int, error) {
	n, err := m.File.Write(p)
	if _, nextErr := m.next.Write(p[:n]); m.isFatal(nextErr) {
		// Not wrapped: even on a full disk, the two cannot go on from the same byte.
		return n, fmt.Errorf("cannot write the next increment: %s", nextErr.Error())
	}
	return n, err
}

func (m *mirror) Sync() error {
	if err := m.next.Sync(); m.isFatal(err) {
		return err
	}
	return m.File.Sync()
}

func (m *mirror) Close() error { return errors.Join(m.File.Close(), m.next.Close()) }

func (m *mirror) isFatal(err error) bool {
	if err == nil {
		return false
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.fault = err
	return m.reliedOn
}

// relyOnNext must succeed before a manifest names the next increment.
func (m *mirror) relyOnNext() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reliedOn = m.fault == nil
	return m.fault
}

// goOnWith ends a mirror. The file that is dropped is closed behind any sync of it.
func (l *Log) goOnWith(kept, dropped disk.File) {
	l.file = kept
	l.worker.Do(dropped.Close, func(error) {})
}
