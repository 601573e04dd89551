package verify

var stemsKernels []Kernel
