package value

import "sync"

// names are the strings that the host uses as keys. All machines share them.
var names = struct {
	sync.RWMutex
	known map[string]Value
}{known: map[string]Value{}}

// Constant is String for one that will be a key. It carries its hash.
func Constant(s string) Value { return String(s).hashed() }

// Name is Constant for fixed text of the host's, which is kept for good.
func Name(s string) Value {
	name := Literal(s)
	names.Lock()
	defer names.Unlock()
	names.known[s] = name
	return name
}

// Literal is Constant for the compiler. If it spells a name it is that very string, so that a table need not compare their bytes.
func Literal(s string) Value {
	names.RLock()
	defer names.RUnlock()
	if name, ok := names.known[s]; ok {
		return name
	}
	return Constant(s)
}
