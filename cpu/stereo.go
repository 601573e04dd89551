package cpu

type stereoRoutines struct{}

var portableStereo = stereoRoutines{}
