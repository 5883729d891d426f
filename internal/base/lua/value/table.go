package value

// Table is a Lua table.
type Table struct{}
