package kernel

// StereoKernels are the kernels that only package stereo calls.
type StereoKernels interface{}
