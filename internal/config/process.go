package config

import (
	"errors"
	"log/syslog"
)

// Process holds the settings of the process, and where the configuration came from.
type Process struct {
	File string // absolute, or "" without a configuration file
	// Dedicated means that the process is the server's alone, so that it may tune Go's runtime.
	Dedicated bool

	Daemonize  bool
	Supervised string // "no", "systemd" or "auto"
	PIDFile    string

	Syslog         bool
	SyslogIdent    string
	SyslogFacility syslog.Priority

	// Renames holds a command's name and its new one, which is "" to disable it.
	Renames Repeated
	// Inert lists, in order of first use, the directives given that have no effect here.
	Inert []string
	// Doubts names the values that were taken as written, but hardly as meant.
	Doubts []string

	startDir      string            // what relative paths in File were read against
	subjects      map[string]string // by setting, the line or flag that gave it last
	ignoredValues map[string]string // the values of ignored settings that are not the default
}

var processSettings = []setting{
	{name: "daemonize", initial: "no",
		help:  "go into the background once ready, unless supervised by systemd",
		value: boolean(func(c *Config) *bool { return &c.Process.Daemonize })},
	{name: "supervised", initial: "no",
		help:  "tell systemd when the server is ready and stopping: no, systemd, or auto to do so if NOTIFY_SOCKET is set",
		value: choice(words("systemd", "auto", "no"), func(c *Config) *string { return &c.Process.Supervised })},
	{name: "pidfile",
		help:  "file that holds the process id while the server runs",
		value: text("PATH", func(c *Config) *string { return &c.Process.PIDFile })},
	{name: "syslog-enabled", initial: "no",
		help:  "send the log to the system logger as well",
		value: boolean(func(c *Config) *bool { return &c.Process.Syslog })},
	{name: "syslog-ident", initial: "redis",
		help:  "the program's name in the system log",
		value: text("NAME", func(c *Config) *string { return &c.Process.SyslogIdent })},
	{name: "syslog-facility", initial: "local0",
		help:  "the facility in the system log: user, or local0 to local7",
		value: choice(syslogFacilities, func(c *Config) *syslog.Priority { return &c.Process.SyslogFacility })},
	{name: "rename-command",
		help:  `make clients call a command by another name; "" disables it`,
		value: repeated("COMMAND NAME", func(c *Config) *Repeated { return &c.Process.Renames }, checkRename)},
}

var syslogFacilities = []option[syslog.Priority]{
	{"user", syslog.LOG_USER},
	{"local0", syslog.LOG_LOCAL0}, {"local1", syslog.LOG_LOCAL1}, {"local2", syslog.LOG_LOCAL2}, {"local3", syslog.LOG_LOCAL3},
	{"local4", syslog.LOG_LOCAL4}, {"local5", syslog.LOG_LOCAL5}, {"local6", syslog.LOG_LOCAL6}, {"local7", syslog.LOG_LOCAL7},
}

func checkRename(args []string) error {
	if len(args) != 2 {
		return errors.New(`needs a command and its new name, which is "" to disable it`)
	}
	return nil
}
