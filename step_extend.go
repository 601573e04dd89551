package phasemill

// ExtendRestore holds the settings of its step.
type ExtendRestore struct{}

// ExtendEncode holds the settings of its step.
type ExtendEncode struct{}

// ExtendDecode holds the settings of its step.
type ExtendDecode struct{}

// Extension says what bandwidth extension did.
type Extension struct{}
