//go:build !noasm

package cpu

var avx2Stereo = stereoRoutines{}
