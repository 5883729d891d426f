package metacmd

import (
	"slices"
	"strings"

	"miniredis/internal/commands/synopsis"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

func (f family) docs(c *command.Call) error {
	writeDocs(c.Reply, slices.DeleteFunc(f.named(c), func(s *command.Spec) bool { return s == nil }))
	return nil
}

func writeDocs(w *proto.Writer, specs []*command.Spec) {
	w.Map(len(specs))
	for _, spec := range specs {
		args, _ := synopsis.Parse(spec.Syntax) // generating the command reference fails on a malformed one
		w.BulkString(spec.Name)
		w.Map(3 + countTrue(len(args) > 0, len(spec.Subcommands) > 0))
		writeText(w, "summary", spec.Summary)
		writeText(w, "since", spec.Since)
		writeText(w, "group", spec.Group)
		if len(args) > 0 {
			(&argWriter{w: w, keySpecs: len(spec.Keys)}).writeArgs(args)
		}
		if len(spec.Subcommands) > 0 {
			w.BulkString("subcommands")
			writeDocs(w, spec.Subcommands)
		}
	}
}

func countTrue(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}

// argWriter writes one command's arguments, and pairs those that name keys with its key specifications, in order.
type argWriter struct {
	w                 *proto.Writer
	keySpecs, keyArgs int
}

func (a *argWriter) writeArgs(args []synopsis.Arg) {
	a.w.BulkString("arguments")
	a.w.Array(len(args))
	for _, arg := range args {
		a.writeArg(arg)
	}
}

func (a *argWriter) writeArg(arg synopsis.Arg) {
	isKey, flags := a.keySpecs > 0 && arg.Kind == synopsis.Value && namesKey(arg.Name), argFlags(arg)
	a.w.Map(2 + countTrue(isKey, arg.Token != "", len(flags) > 0, len(arg.Args) > 0))
	writeText(a.w, "name", arg.Name)
	if isKey {
		writeText(a.w, "type", "key")
		writeInt(a.w, "key_spec_index", min(a.keyArgs, a.keySpecs-1))
		a.keyArgs++
	} else {
		writeText(a.w, "type", string(arg.Kind))
	}
	if arg.Token != "" {
		writeText(a.w, "token", arg.Token)
	}
	if len(flags) > 0 {
		a.w.BulkString("flags")
		writeWords(a.w, "", flags)
	}
	if len(arg.Args) > 0 {
		a.writeArgs(arg.Args)
	}
}

func namesKey(name string) bool {
	return name == "source" || name == "destination" || strings.HasSuffix(strings.TrimRight(name, "12"), "key")
}

func argFlags(arg synopsis.Arg) (flags []string) {
	if arg.Optional {
		flags = append(flags, "optional")
	}
	if arg.Multiple {
		flags = append(flags, "multiple")
	}
	if arg.MultipleToken {
		flags = append(flags, "multiple_token")
	}
	return flags
}
