package command

import (
	"bytes"
	"strings"
	"testing"
)

func TestIsSecret(t *testing.T) {
	// Each call starts with its command's name in a table, and marks its secrets with a $.
	for _, call := range []string{
		"auth $pw", "auth $user $pw", "hello 3 AUTH $user $pw SETNAME app", "hello 3 $AUHT $user $pw", "hello 3 AUTH $setname $auth",
		"acl|setuser $name $on $>pw", "acl|dryrun name AUTH $pw", "acl|whoami", "command|getkeys AUTH $pw",
		"config|set timeout 1 RequirePass $pw masterauth $pw", "config|set requirepas $pw", "config|get requirepass port",
		"migrate host 1 k 0 5 AUTH2 $user $pw KEYS a", "set auth requirepass",
	} {
		name, _, _ := strings.Cut(call, " ")
		marked := strings.Fields(strings.Replace(call, "|", " ", 1))
		args := bytes.Fields([]byte(strings.ReplaceAll(strings.Join(marked, " "), "$", "")))
		for i, word := range marked {
			if got := (&Spec{Name: name}).IsSecret(args, i); got != (word[0] == '$') {
				t.Errorf("%s: argument %d: got %v", call, i, got)
			}
		}
	}
}
