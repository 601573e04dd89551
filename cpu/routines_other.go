//go:build !amd64 || noasm

package cpu

func fastest() *routines { return &portable }
