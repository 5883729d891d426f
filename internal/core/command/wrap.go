package command

// Wrap puts around in the place of the command's handler, which it gets as run.
func (s *Spec) Wrap(around func(c *Call, run func(*Call) error) error) {
	run := s.Run
	s.Run = func(c *Call) error { return around(c, run) }
}
