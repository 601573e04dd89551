package phasemill

// StemsEncode holds the settings of its step.
type StemsEncode struct{}

// StemsRemix holds the settings of its step.
type StemsRemix struct{}

// StemsSplit holds the settings of its step.
type StemsSplit struct{}

// Stems describes the sources of a song.
type Stems struct{}
