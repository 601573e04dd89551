package kernel

// Transforms take signals to time-frequency tiles and back.
type Transforms interface{}

// Mixers apply matrices.
type Mixers interface{}

// Aligner solves for phase-aligning matrices.
type Aligner interface{}
