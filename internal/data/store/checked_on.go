//go:build checked

package store

// Checked is set by the build tag "checked", which turns [Store.Audit] on.
const Checked = true
