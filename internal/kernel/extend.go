package kernel

// ExtendKernels are the kernels that only package extend calls.
type ExtendKernels interface{}
