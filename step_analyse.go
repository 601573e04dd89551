package phasemill

// DownmixAnalyse holds the settings of its step.
type DownmixAnalyse struct{}
