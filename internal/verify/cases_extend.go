package verify

var extendKernels []Kernel
