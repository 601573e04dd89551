package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Format returns m as a table with a row for each output and a column for
// each input. ReadMatrix reads it back.
func (m Matrix) Format(from, to Layout) string {
	rows := [][]string{append([]string{""}, from.ChannelNames()...)}
	for o, gains := range m {
		row := []string{to.Speakers[o].Name}
		for _, g := range gains {
			row = append(row, formatGain(g))
		}
		rows = append(rows, row)
	}
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(cell))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		fmt.Fprintf(&b, "%-*s", widths[0], row[0])
		for c := 1; c < len(row); c++ {
			fmt.Fprintf(&b, "  %*s", widths[c], row[c])
		}
		b.WriteByte('\n')
	}
	return b.String()
}

func formatGain(gain float64) string {
	if gain == 0 || gain == 1 {
		return fmt.Sprint(gain)
	}
	return fmt.Sprintf("%.4f", gain)
}

// String returns the matrix as a table, followed by comment lines for the
// equalisers, the dropped channels and the distance trims.
func (c Conversion) String() string {
	var b strings.Builder
	b.WriteString(c.Matrix.Format(c.From, c.To))
	for e := Flat + 1; int(e) < len(curves); e++ {
		var inputs []string
		for i, s := range c.From.Speakers {
			if slices.ContainsFunc(c.Equalisers, func(row []Equaliser) bool { return row[i] == e }) {
				inputs = append(inputs, s.Name)
			}
		}
		if inputs != nil {
			fmt.Fprintf(&b, "# equalised, %s: %s\n", e, strings.Join(inputs, " "))
		}
	}
	for _, i := range c.Dropped() {
		fmt.Fprintf(&b, "# dropped: %s\n", c.From.Speakers[i].Name)
	}
	for o, t := range c.Trims {
		if t != NoTrim {
			fmt.Fprintf(&b, "# distance trim, %s: %.2f ms, %.2f dB\n", c.To.Speakers[o].Name, 1000*t.DelayS, 20*math.Log10(t.Gain))
		}
	}
	return b.String()
}
