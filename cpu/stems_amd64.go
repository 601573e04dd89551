//go:build !noasm

package cpu

var avx2Stems = stemsRoutines{}
