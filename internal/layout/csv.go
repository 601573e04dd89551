package layout

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// record is one line of a CSV file that has something on it.
type record struct {
	line  int
	cells []string
}

func (r record) hasGain() bool { return slices.ContainsFunc(r.cells, isGain) }

// firstRow returns the index of the first row of gains, or -1. It follows the
// header, which has no number in it or else numbers the columns from 1 after
// an empty corner. Anything above the header is a title.
func firstRow(records []record) int {
	first := slices.IndexFunc(records, record.hasGain)
	for i := max(first, 0); i+1 < len(records); i++ {
		header, row := records[i], records[i+1]
		isNames := !header.hasGain() && len(header.cells) >= len(row.cells)-1 && len(header.cells) > len(records[0].cells)
		isNumbers := header.cells[0] == "" && row.cells[0] != "" && !isGain(row.cells[0]) && header.cells[1] == "1"
		if row.hasGain() && (isNames || isNumbers) {
			return i + 1
		}
	}
	return first
}

// parseCSV reads gains as spreadsheets and people write them.
func parseCSV(path, text string) (table, error) {
	records := splitRecords(text)
	first := firstRow(records)
	if first < 0 {
		return table{}, nil
	}
	rows := records[first:]
	for !slices.ContainsFunc(rows, func(r record) bool { return r.cells[0] != "" }) {
		for i := range rows { // an empty column on the left
			rows[i].cells = rows[i].cells[1:]
		}
	}
	named := rows[0].cells[0] != "" && !isGain(rows[0].cells[0])
	var t table
	for _, r := range rows {
		if named && !isGain(r.cells[0]) {
			t.outputs, r.cells = append(t.outputs, r.cells[0]), r.cells[1:]
		}
		gains, err := r.gains()
		if err != nil {
			return table{}, fmt.Errorf("%s:%d: %w", path, r.line, err)
		}
		if len(t.gains) > 0 && len(gains) != len(t.gains[0]) {
			return table{}, fmt.Errorf("%s:%d: %s, but line %d has %d; give every row one for each input",
				path, r.line, count(len(gains), "gain"), rows[0].line, len(t.gains[0]))
		}
		t.gains = append(t.gains, gains)
	}
	if first > 0 {
		header := records[first-1].cells
		t.inputs = header[max(0, len(header)-len(t.gains[0])):]
	}
	return t, nil
}

func (r record) gains() ([]float64, error) {
	gains := make([]float64, len(r.cells))
	for c, cell := range r.cells {
		g, ok := parseGain(cell)
		switch {
		case cell == "":
			return nil, fmt.Errorf("gain %d is empty; write 0 for no signal", c+1)
		case !ok:
			return nil, fmt.Errorf("%q is not a number; give linear factors, such as 0.7071 for -3 dB", cell)
		}
		gains[c] = g
	}
	return gains, nil
}

// typography undoes decimal commas and typeset minus signs. No gain is large
// enough for a comma to be grouping thousands.
var typography = strings.NewReplacer(",", ".", "−", "-", "–", "-")

func parseGain(cell string) (float64, bool) {
	g, err := strconv.ParseFloat(typography.Replace(cell), 64)
	return g, err == nil
}

func isGain(cell string) bool {
	_, ok := parseGain(cell)
	return ok
}

// splitRecords cuts text into trimmed cells, without comments, empty lines or
// empty cells at the end of a line.
func splitRecords(text string) []record {
	lines := strings.Split(text, "\n")
	last := ""
	for i, l := range lines {
		if start := strings.TrimLeft(l, " \t\""); strings.HasPrefix(start, "#") || strings.HasPrefix(start, "sep=") {
			lines[i] = ""
		} else if strings.ContainsAny(l, "0123456789") {
			last = l
		}
	}
	separator := separatorOf(last)
	var records []record
	for i, l := range lines {
		cells := splitLine(l, separator)
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > 0 {
			records = append(records, record{i + 1, cells})
		}
	}
	return records
}

// separatorOf finds what separates the cells of a row of gains. Commas come
// late, since between other separators they are decimal commas.
func separatorOf(row string) rune {
	row = strings.TrimSpace(row)
	commaThenSpace := strings.Contains(row, ", ") || strings.Contains(row, ",\t")
	switch fields := strings.Fields(row); {
	case strings.Contains(row, ";"):
		return ';'
	case strings.Contains(row, "|"):
		return '|'
	case commaThenSpace:
		return ','
	case strings.Contains(row, "\t"):
		return '\t'
	case !strings.Contains(row, ",") || len(fields) > 2 && isGain(fields[len(fields)-1]) && isGain(fields[len(fields)-2]):
		return ' '
	}
	return ','
}

func splitLine(line string, separator rune) []string {
	if separator == ' ' {
		line = strings.Join(strings.Fields(line), " ")
	}
	r := csv.NewReader(strings.NewReader(line))
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
	cells, err := r.Read()
	if err != nil {
		return nil // with lazy quotes, only an empty line fails
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(strings.TrimSpace(cell), `"'`)
	}
	return cells
}
