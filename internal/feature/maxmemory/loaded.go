package maxmemory

// WarnIfExceeded says what will become of data that was loaded whole, and is above the limit.
func (l *Limit) WarnIfExceeded() {
	settings := &l.Config.Memory
	if settings.MaxBytes == 0 || l.usedBytes() <= settings.MaxBytes {
		return
	}
	outcome := "keys will be evicted until it fits"
	switch {
	case l.Config.Replication.IsReplica():
		outcome = "a replica keeps it all, and the policy applies once it is promoted"
	case settings.Policy == "noeviction", settings.ImportMode:
		outcome = "no key is evicted, and writes that need memory get -OOM until keys are deleted or maxmemory is raised"
	case settings.Eviction().OnlyExpiring:
		outcome = "keys with a TTL will be evicted, and if that is not enough, writes that need memory get -OOM"
	}
	l.Log.Warn("the loaded data exceeds maxmemory: "+outcome, "used_bytes", l.usedBytes(), "maxmemory", settings.MaxBytes, "policy", settings.Policy)
}
