package verify

var stereoKernels []Kernel
