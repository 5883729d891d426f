package acl

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

const (
	maxPasswordBits = 4096

	errDefaultUser  command.Error = "ERR The 'default' user cannot be removed"
	errPasswordBits command.Error = "ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to 4096"
	errNoFile       command.Error = "ERR This Redis instance is not configured to use an ACL file. You may want to specify users via " +
		"the ACL SETUSER command and then issue a CONFIG REWRITE (assuming you have a Redis configuration file set) in order " +
		"to store users in the Redis configuration."
)

// Commands declares the family.
func (us *Users) Commands() []*command.Spec {
	const (
		open  = command.NoScript | command.Loading | command.Stale
		admin = open | command.Admin
	)
	return command.InGroup("server", []*command.Spec{
		{Name: "acl", Arity: -2, Since: "6.0.0", Summary: "Manages users and their permissions.", Subcommands: []*command.Spec{
			{Name: "cat", Arity: -2, Flags: open, Since: "6.0.0", Run: us.cat,
				Syntax: "[category]", Summary: "Lists the categories, or the commands in one."},
			{Name: "deluser", Arity: -3, Flags: admin, Since: "6.0.0", Run: us.delUser,
				Syntax: "username [username ...]", Summary: "Deletes users and disconnects their clients."},
			{Name: "dryrun", Arity: -4, Flags: admin, Since: "7.0.0", Run: us.dryRun,
				Syntax: "username command [arg [arg ...]]", Summary: "Says whether a user could make a call, without making it."},
			{Name: "genpass", Arity: -2, Flags: open, Since: "6.0.0", Run: genPass,
				Syntax: "[bits]", Summary: "Makes a random password, of 256 bits unless told otherwise."},
			{Name: "getuser", Arity: 3, Flags: admin, Since: "6.0.0", Run: us.getUser,
				Syntax: "username", Summary: "Describes a user field by field."},
			{Name: "list", Arity: 2, Flags: admin, Since: "6.0.0", Run: us.list,
				Summary: "Describes every user as a line of the ACL file."},
			{Name: "load", Arity: 2, Flags: admin, Since: "6.0.0", Run: us.load,
				Summary: "Replaces all users with those of the ACL file, unless it has a fault."},
			{Name: "log", Arity: -2, Flags: admin, Since: "6.0.0", Run: us.showLog,
				Syntax: "[count | RESET]", Summary: "Lists the latest refused calls and logins, or forgets them."},
			{Name: "save", Arity: 2, Flags: admin, Since: "6.0.0", Run: us.save,
				Summary: "Writes all users to the ACL file."},
			{Name: "setuser", Arity: -3, Flags: admin, Since: "6.0.0", Run: us.setUser,
				Syntax: "username [rule [rule ...]]", Summary: "Makes or changes a user, by all of the rules or by none."},
			{Name: "users", Arity: 2, Flags: admin, Since: "6.0.0", Run: us.listNames,
				Summary: "Lists the users' names."},
			{Name: "whoami", Arity: 2, Flags: open, Since: "6.0.0", Run: whoAmI,
				Summary: "Names this connection's user."},
			command.Help(us.table, "6.0.0"),
		}},
	})
}

func writeField(w *proto.Writer, name, value string) {
	w.BulkString(name)
	w.BulkString(value)
}

func writeList(w *proto.Writer, header func(int), items []string) {
	header(len(items))
	for _, item := range items {
		w.BulkString(item)
	}
}

func (us *Users) cat(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	}
	listed := (unserved - 1).Names()
	if len(c.Args) == 3 {
		category := Category(c.Args[2])
		if category == 0 {
			return command.Error("ERR Unknown category '" + command.Quoted(c.Args[2]) + "'")
		}
		listed = nil
		for _, spec := range us.table.Declared().AllWithSubcommands() {
			if CategoriesOf(spec)&category != 0 {
				listed = append(listed, spec.Name)
			}
		}
	}
	writeList(c.Reply, c.Reply.Array, listed)
	return nil
}

func (us *Users) delUser(c *command.Call) error {
	if slices.ContainsFunc(c.Args[2:], func(name []byte) bool { return string(name) == client.DefaultUser }) {
		return errDefaultUser
	}
	before := len(us.byName)
	for _, name := range c.Args[2:] {
		delete(us.byName, string(name))
	}
	us.review(c.Client)
	c.Reply.Int(int64(before - len(us.byName)))
	return nil
}

func (us *Users) dryRun(c *command.Call) error {
	u, args := us.byName[string(c.Args[2])], c.Args[3:]
	spec := us.table.Resolve(args)
	switch {
	case u == nil:
		return command.Error("ERR User '" + command.Quoted(c.Args[2]) + "' not found")
	case spec == nil:
		return command.Error("ERR Command '" + command.Quoted(args[0]) + "' not found")
	case !spec.Accepts(len(args)):
		return spec.WrongArity()
	}
	if d := u.check(spec, args, c.DB); d.reason != permitted {
		c.Reply.BulkString(d.explain(u.name, spec))
	} else {
		c.Reply.OK()
	}
	return nil
}

func genPass(c *command.Call) (err error) {
	bits := int64(256)
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	} else if len(c.Args) == 3 {
		if bits, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	if bits < 1 || bits > maxPasswordBits {
		return errPasswordBits
	}
	random := make([]byte, (bits+7)/8)
	_, _ = rand.Read(random) // never fails
	c.Reply.BulkString(hex.EncodeToString(random)[:(bits+3)/4])
	return nil
}

func (us *Users) getUser(c *command.Call) error {
	u, w := us.byName[string(c.Args[2])], c.Reply
	if u == nil {
		w.Null()
		return nil
	}
	// Valkey's field for databases is shown only where it tells something, so that other replies are Redis's.
	withDatabases := slices.ContainsFunc(u.selectors, func(s *selector) bool { return s.databases.limited })
	selectorFields := 3
	if withDatabases {
		selectorFields++
	}
	w.Map(3 + selectorFields)
	w.BulkString("flags")
	writeList(w, w.Set, u.flags())
	w.BulkString("passwords")
	w.Array(len(u.passwords))
	for _, password := range u.passwords {
		w.BulkString(password.String())
	}
	u.selectors[0].writeFields(w, withDatabases)
	w.BulkString("selectors")
	w.Array(len(u.selectors) - 1)
	for _, s := range u.selectors[1:] {
		w.Map(selectorFields)
		s.writeFields(w, withDatabases)
	}
	return nil
}

func (s *selector) writeFields(w *proto.Writer, withDatabases bool) {
	writeField(w, "commands", strings.Join(s.commandRules(), " "))
	writeField(w, "keys", strings.Join(s.keyRules(), " "))
	writeField(w, "channels", strings.Join(s.channelRules(), " "))
	if withDatabases {
		writeField(w, "databases", s.databases.String())
	}
}

func (us *Users) list(c *command.Call) error {
	writeList(c.Reply, c.Reply.Array, us.lines())
	return nil
}

func (us *Users) listNames(c *command.Call) error {
	writeList(c.Reply, c.Reply.Array, us.names())
	return nil
}

func (us *Users) load(c *command.Call) error {
	if us.config.ACL.File == "" {
		return errNoFile
	}
	if err := us.Load(); err != nil {
		return command.Error("ERR " + strings.ReplaceAll(err.Error(), "\n", ". ") + ". The users are unchanged.")
	}
	us.review(c.Client)
	c.Reply.OK()
	return nil
}

func (us *Users) save(c *command.Call) error {
	if us.config.ACL.File == "" {
		return errNoFile
	}
	if err := us.saveFile(); err != nil {
		return command.Error("ERR There was an error trying to save the ACLs: " + err.Error())
	}
	c.Reply.OK()
	return nil
}

func (us *Users) setUser(c *command.Call) error {
	var rules []string
	for _, rule := range c.Args[3:] {
		rules = append(rules, string(rule))
	}
	err := us.set(string(c.Args[2]), rules)
	if bad, isRule := errors.AsType[*ruleError](err); isRule {
		return bad.reply()
	} else if err != nil {
		return command.Error("ERR " + err.Error())
	}
	us.review(c.Client)
	c.Reply.OK()
	return nil
}

func whoAmI(c *command.Call) error {
	c.Reply.BulkString(c.Client.User)
	return nil
}
