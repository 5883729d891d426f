// Package acl holds the users, and decides what each may do.
//
// A user is a list of selectors, and may make a call if one of them allows all of it: the
// command, its databases, keys and channels. Users never change: ACL SETUSER edits a copy and swaps it in, so
// a bad rule changes nothing. Only the clients of a user who may not do everything are in the
// Restricted mode, and only their calls are checked.
package acl

import (
	"fmt"
	"maps"
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
)

const errWrongPass command.Error = "WRONGPASS invalid username-password pair or user is disabled."

// Users is the set of users.
type Users struct {
	Stats Stats

	config  *config.Config
	table   *command.Table
	clients *client.Registry
	byName  map[string]*user
	log     denialLog

	requirePass string // the setting, as it was last applied
}

// Stats count refusals by their reason. CONFIG RESETSTAT clears them.
type Stats struct {
	Auth, Command, Key, Channel, Certificate, Database int64
}

// New adds access control to a core. Nobody can log in before Load.
func New(c *core.Core) *Users {
	us := &Users{config: c.Config, table: c.Table, clients: c.Clients, byName: map[string]*user{client.DefaultUser: {}}}
	c.Dispatcher.SetCheck(dispatch.CheckACL, us.checkACL)
	c.Clients.Users, c.Config.ACL.Users.Current = us, us.Directives
	c.Info.Add(info.Stats, func(f *info.Fields) {
		f.Int("acl_access_denied_auth", us.Stats.Auth)
		f.Int("acl_access_denied_cmd", us.Stats.Command)
		f.Int("acl_access_denied_key", us.Stats.Key)
		f.Int("acl_access_denied_channel", us.Stats.Channel)
		f.Int("acl_access_denied_tls_cert", us.Stats.Certificate)
		f.Int("acl_access_denied_db", us.Stats.Database)
	})
	c.Info.OnReset(func() { us.Stats = Stats{} })
	return us
}

// Exists implements client.Users.
func (us *Users) Exists(name string) bool { return us.byName[name] != nil }

// Unprotected implements client.Users.
func (us *Users) Unprotected() bool { return us.byName[client.DefaultUser].noPassword }

// NewClientMode implements client.Users.
func (us *Users) NewClientMode() (mode client.Mode) {
	u := us.byName[client.DefaultUser]
	if !u.enabled || !u.noPassword {
		mode |= client.Unauthenticated
	}
	if !u.mayDoEverything() {
		mode |= client.Restricted
	}
	return mode
}

// LogIn makes the caller that user, if the password is right.
func (us *Users) LogIn(c *command.Call, name, password []byte) error {
	u := us.byName[string(name)]
	if u == nil {
		u = &user{} // is refused after the same work
	}
	if !u.accepts(password) || !u.enabled {
		us.record(c, denial{wrongPassword, []byte("AUTH")}, name)
		return errWrongPass
	}
	u.admit(c.Client)
	return nil
}

// LogInByCertificate makes a new client the first enabled user among the names in its certificate.
// If there is none, it stays what any new client is.
func (us *Users) LogInByCertificate(c *client.Client, names []string) {
	for _, name := range names {
		if u := us.byName[name]; u != nil && u.enabled {
			u.admit(c)
			return
		}
	}
	if len(names) > 0 {
		us.record(&command.Call{Client: c, DB: c.DB}, denial{reason: unknownCertificate}, []byte(names[len(names)-1]))
	}
}

func (u *user) admit(c *client.Client) {
	c.User = u.name
	c.SetMode(client.Unauthenticated, false)
	c.SetMode(client.Restricted, !u.mayDoEverything())
}

// ApplyConfig follows the settings. A new requirepass becomes the default user's only password.
func (us *Users) ApplyConfig() {
	us.log.trim(us.config.ACL.LogMaxEntries)
	if us.requirePass == us.config.RequirePass {
		return
	}
	us.requirePass = us.config.RequirePass
	u := us.byName[client.DefaultUser].clone()
	u.requirePass(us.config.RequirePass)
	us.byName[u.name] = u
	us.review(nil)
}

// set applies rules to a user, who is made if need be.
func (us *Users) set(name string, rules []string) error {
	u, err := us.parser().edit(us.byName[name], name, rules)
	if err != nil {
		return err
	}
	us.byName[name] = u
	if name == client.DefaultUser && u.noPassword {
		// CONFIG REWRITE would bring the old password back.
		us.config.RequirePass, us.requirePass = "", ""
	}
	return nil
}

func (us *Users) parser() parser {
	return parser{table: us.table.Declared(), allChannels: us.config.ACL.AllChannels}
}

// review brings the connected clients under the users as they now are. The caller, if any, still gets its reply.
func (us *Users) review(caller *client.Client) {
	open := us.NewClientMode()&client.Unauthenticated == 0
	for _, c := range us.clients.All() {
		if c.Mode&client.Primary != 0 {
			continue
		}
		u := us.byName[c.User]
		c.SetMode(client.Restricted, u == nil || !u.mayDoEverything())
		if open {
			c.SetMode(client.Unauthenticated, false)
		}
		switch {
		case u != nil && us.keepsSubscriptions(c, u):
		case c == caller:
			c.Quit()
		default:
			c.Kill()
		}
	}
}

func (us *Users) keepsSubscriptions(c *client.Client, u *user) bool {
	if c.Mode&client.Subscribed == 0 {
		return true
	}
	for name, isPattern := range us.clients.Subscriptions(c) {
		if !slices.ContainsFunc(u.selectors, func(s *selector) bool { return s.allowsChannel(name, isPattern) }) {
			return false
		}
	}
	return true
}

func (us *Users) names() []string { return slices.Sorted(maps.Keys(us.byName)) }

// lines describes every user as ACL LIST and the ACL file do.
func (us *Users) lines() []string {
	var lines []string
	for _, name := range us.names() {
		lines = append(lines, fmt.Sprintf("user %s %s", name, us.byName[name]))
	}
	return lines
}
