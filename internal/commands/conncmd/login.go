package conncmd

import (
	"miniredis/internal/base/num"
	"miniredis/internal/base/version"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/feature/acl"
)

const (
	errNoPassword command.Error = "ERR AUTH <password> called without any password configured for the default user. " +
		"Are you sure your configuration is correct?"
	errHelloNoAuth command.Error = "NOAUTH HELLO must be called with the client already authenticated, otherwise the " +
		"HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol " +
		"version at the same time"
	errProtocolNotInteger command.Error = "ERR Protocol version is not an integer or out of range"
	errNoProtocol         command.Error = "NOPROTO unsupported protocol version"
)

type login struct {
	users  *acl.Users
	config *config.Config
}

// LoginCommands declares the commands that take a password.
func LoginCommands(users *acl.Users, cfg *config.Config) []*command.Spec {
	l := login{users, cfg}
	return command.InGroup("connection", []*command.Spec{
		{Name: "hello", Arity: -1, Flags: handshake, Since: "6.0.0", Run: l.hello,
			Syntax:  "[protover [AUTH username password] [SETNAME name]]",
			Summary: "Chooses RESP2 or RESP3, can log in and name the connection, and describes the server."},
		{Name: "auth", Arity: -2, Flags: handshake, Since: "1.0.0", Run: l.auth,
			Syntax: "[username] password", Summary: "Logs in, as the default user unless one is named."},
	})
}

func (l login) auth(c *command.Call) error {
	user := []byte(client.DefaultUser)
	switch {
	case len(c.Args) > 3:
		return command.ErrSyntax
	case len(c.Args) == 3:
		user = c.Args[1]
	case l.users.Unprotected():
		return errNoPassword
	}
	if err := l.users.LogIn(c, user, c.Args[len(c.Args)-1]); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// greeting is what HELLO asks for.
type greeting struct {
	protocol    int
	name        string
	credentials [][]byte // user and password, or nil
}

func parseGreeting(c *command.Call) (greeting, error) {
	g := greeting{protocol: c.Client.Protocol, name: c.Client.Name}
	if len(c.Args) == 1 {
		return g, nil
	}
	protocol, ok := num.ParseInt(c.Args[1])
	if !ok {
		return g, errProtocolNotInteger
	}
	if protocol != 2 && protocol != 3 {
		return g, errNoProtocol
	}
	g.protocol = int(protocol)
	for options := c.Args[2:]; len(options) > 0; {
		switch {
		case command.Is(options[0], "auth") && len(options) >= 3:
			g.credentials, options = options[1:3], options[3:]
		case command.Is(options[0], "setname") && len(options) >= 2:
			if !isLabel(options[1]) {
				return g, errClientName
			}
			g.name, options = string(options[1]), options[2:]
		default:
			return g, command.Error("ERR Syntax error in HELLO option '" + command.Quoted(options[0]) + "'")
		}
	}
	return g, nil
}

func (l login) hello(c *command.Call) error {
	g, err := parseGreeting(c)
	if err != nil {
		return err
	}
	if g.credentials != nil {
		if err := l.users.LogIn(c, g.credentials[0], g.credentials[1]); err != nil {
			return err
		}
	}
	if c.Client.Mode&client.Unauthenticated != 0 {
		return errHelloNoAuth
	}
	c.Client.Name, c.Client.Protocol = g.name, g.protocol
	c.Reply.SetVersion(g.protocol)
	l.describeServer(c)
	return nil
}

// describeServer keeps Redis's order and puts our own field last, for clients that read by position.
func (l login) describeServer(c *command.Call) {
	w := c.Reply
	text := func(name, value string) {
		w.BulkString(name)
		w.BulkString(value)
	}
	w.Map(8)
	text("server", "redis")
	text("version", version.Redis)
	w.BulkString("proto")
	w.Int(int64(c.Client.Protocol))
	w.BulkString("id")
	w.Int(c.Client.ID)
	text("mode", l.config.Cluster.Mode())
	if l.config.Replication.IsReplica() {
		text("role", "replica")
	} else {
		text("role", "master")
	}
	w.BulkString("modules")
	w.Array(0)
	text("miniredis_version", version.Miniredis)
}
