package membership

import "fmt"

// urgency says how soon the configuration must be saved.
type urgency uint8

const (
	saved urgency = iota
	// saveAtTick is for news of other nodes, which they would repeat after a crash.
	saveAtTick
	// saveNow is for this node's own role and slots.
	saveNow
	// saveBeforeSending is for its own config epoch. Until that is durable the
	// node neither speaks nor serves, as a crash would take the epoch back.
	saveBeforeSending
)

func (s *State) needSave(u urgency) { s.unsaved = max(s.unsaved, u) }

func (s *State) save() error {
	err := s.host.Save()
	if err != nil {
		s.needSave(saveAtTick)
		s.saveFailed = true
		return fmt.Errorf("error saving the cluster node config: %w", err)
	}
	if s.unsaved == saveBeforeSending {
		s.healthChanged = true
	}
	s.unsaved, s.saveFailed = saved, false
	return nil
}

// trySave reports whether it has saved. After a failure it does not try again before the next tick.
func (s *State) trySave() bool {
	if s.saveFailed {
		return false
	}
	err := s.save()
	if err != nil && s.nowMs-s.saveWarnedMs >= saveWarningPeriodMs {
		s.saveWarnedMs = s.nowMs
		s.warn(err.Error() + "; this node cannot vote or be elected until it can save")
	}
	return err == nil
}

const saveWarningPeriodMs = 10000

// commit ends an operator's command. If saving fails the change stands, and each tick tries again.
func (s *State) commit() error {
	err := s.save()
	s.finish()
	return err
}

// SaveConfig is CLUSTER SAVECONFIG.
func (s *State) SaveConfig() error { return s.commit() }
