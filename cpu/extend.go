package cpu

type extendRoutines struct{}

var portableExtend = extendRoutines{}
