package kernel

// Handle is a back end as the public API shows it: it can be named, passed on
// and closed, while the kernels stay free to change.
type Handle struct{ backend Backend }

// NewHandle wraps a back end.
func NewHandle(b Backend) *Handle { return &Handle{b} }

// Of returns the back end behind a handle.
func Of(h *Handle) Backend { return h.backend }

// Name returns "cpu", "gpu" or "ref".
func (h *Handle) Name() string { return h.backend.Info().Name }

// Device describes what the back end runs on, with its driver if it has one.
func (h *Handle) Device() string { return h.backend.Info().Device }

// Close releases the device. No track may still be running on it.
func (h *Handle) Close() error { return h.backend.Close() }
