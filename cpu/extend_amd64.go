//go:build !noasm

package cpu

var avx2Extend = extendRoutines{}
