package value

import "math"

// Power is Lua's ^.
func Power(a, b float64) float64 { return math.Pow(a, b) }
