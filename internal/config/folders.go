package config

import (
	"fmt"
	"path/filepath"
	"strings"

	"miniredis/internal/base/fileperm"
)

// CheckLogFolder says why the append-only log, if it is on, cannot be written.
func (c *Config) CheckLogFolder() error {
	if !c.AppendOnly {
		return nil
	}
	if err := fileperm.Creatable(c.Path(c.Persistence.AppendDirname)); err != nil {
		return fmt.Errorf("%s: %w", c.subject("appendonly"), err)
	}
	return nil
}

// CheckFolders names every other place that the settings have the server write to, and that this process cannot.
func (c *Config) CheckFolders() (faults []error) {
	note := func(setting string, needed bool, check func(string) error, path string) {
		if !needed {
			return
		}
		if err := check(c.Path(path)); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", setting, err))
		}
	}
	note("save", c.Save != "", fileperm.Writable, c.Dir)
	note("replicaof", c.Replication.Primary.Host != "" && c.Replication.DisklessLoad == "disabled", fileperm.Writable, c.Dir)
	note("cluster-config-file", c.Cluster.Enabled && c.Cluster.ConfigFile != "", fileperm.Writable, filepath.Dir(c.Cluster.ConfigFile))
	note("logfile", c.LogFile != "", fileperm.Creatable, c.LogFile)
	note("pidfile", c.Process.PIDFile != "", fileperm.Creatable, c.Process.PIDFile)
	note("unixsocket", c.UnixSocket != "" && !strings.HasPrefix(c.UnixSocket, "@"), fileperm.Writable, filepath.Dir(c.UnixSocket))
	return faults
}
