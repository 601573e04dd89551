package kernel

// StemsKernels are the kernels that only package stems calls.
type StemsKernels interface{}
