package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneCollector keeps the garbage between collections at about 16 MiB, or 40%
// of what is live if that is more. Go's default of 100% would collect every few
// short tracks in a small run, and double the memory of a large catalogue's plan.
func tuneCollector() {
	const garbageBytes, leastPercent, mostPercent = 16 << 20, 40, 400
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*garbageBytes/(live[0].Value.Uint64()+1), leastPercent), mostPercent)))
	// The next collection frees this object, and so calls us again.
	runtime.AddCleanup(new(*byte), func(struct{}) { tuneCollector() }, struct{}{})
}
