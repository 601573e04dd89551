package main

import (
	"fmt"
	"io"
	"math"

	"github.com/phasemill/phasemill/internal/pathtext"
)

// printLine is how users' text reaches a terminal: on one line, with its control
// characters escaped.
func printLine(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, pathtext.Printable(fmt.Sprintf(format, args...)))
}

// count returns "1 track" or "2 tracks".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// clock returns a length of time as "0.25 s", "12.5 s", "3:05" or "1:02:03".
func clock(seconds float64) string {
	switch whole := int64(math.Round(seconds)); {
	case seconds < 10:
		return fmt.Sprintf("%.2f s", seconds)
	case whole < 60:
		return fmt.Sprintf("%.1f s", seconds)
	}
	return minutes(seconds)
}

// minutes is clock in whole seconds.
func minutes(seconds float64) string {
	whole := int64(math.Round(seconds))
	if whole < 3600 {
		return fmt.Sprintf("%d:%02d", whole/60, whole%60)
	}
	return fmt.Sprintf("%d:%02d:%02d", whole/3600, whole/60%60, whole%60)
}

// size returns a number of bytes as "512 B" or "1.5 MiB".
func size(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	power := int(math.Log2(float64(bytes)) / 10)
	return fmt.Sprintf("%.1f %ciB", math.Ldexp(float64(bytes), -10*power), "KMGTPE"[power-1])
}
