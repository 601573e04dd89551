package phasemill

// StereoEncode holds the settings of its step.
type StereoEncode struct{}

// StereoDecode holds the settings of its step.
type StereoDecode struct{}
