package cpu

func fastest() *routines { return &portable }
