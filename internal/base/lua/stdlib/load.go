package stdlib

import (
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// How long a chunk's name may be in the errors of its code, and in a syntax error.
const (
	maxNameBytes       = 59
	maxSyntaxNameBytes = 79
)

func load(t *vm.Thread) int {
	name, reader := t.OptionalString(2, "=(load)"), t.FunctionArg(1)
	source := t.Buffer()
	for {
		t.SetTop(2)
		t.Push(reader)
		raised, ok := t.Protect(0, value.Nil)
		if !ok {
			return t.Return(value.Nil, raised)
		}
		piece, ok := t.ToString(t.Get(3))
		if !ok && !t.Get(3).IsNil() {
			return t.Return(value.Nil, t.Heap.String(t.Where(1)+"reader function must return a string"))
		}
		if piece == "" {
			return compile(t, t.Finish(source).Text(), name)
		}
		source = t.Append(source, piece)
	}
}

func loadString(t *vm.Thread) int {
	source := t.StringArg(1)
	return compile(t, source, t.OptionalString(2, source))
}

func compile(t *vm.Thread, source, name string) int {
	shown := chunkName(name, maxNameBytes)
	fn, err := t.Load(source, shown)
	if err == nil {
		return result(t, fn)
	}
	message := err.Error()
	if rest, ok := strings.CutPrefix(message, shown+":"); ok {
		message = chunkName(name, maxSyntaxNameBytes) + ":" + rest
	}
	return t.Return(value.Nil, t.Heap.String(message))
}

// chunkName returns a new string, since an error may carry it beyond the script's end.
func chunkName(name string, room int) string {
	const fileMargin, sourceMargin = 7, 16
	name = value.CString(name)
	if given, ok := strings.CutPrefix(name, "="); ok {
		return strings.Clone(given[:min(len(given), room)])
	}
	if file, ok := strings.CutPrefix(name, "@"); ok {
		if excess := len(file) - (room - fileMargin); excess > 0 {
			return "..." + file[excess:]
		}
		return strings.Clone(file)
	}
	shown := name[:min(len(name), room-sourceMargin)]
	if end := strings.IndexAny(shown, "\r\n"); end >= 0 {
		shown = shown[:end]
	}
	if len(shown) < len(name) {
		shown += "..."
	}
	return `[string "` + shown + `"]`
}
