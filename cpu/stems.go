package cpu

type stemsRoutines struct{}

var portableStems = stemsRoutines{}
