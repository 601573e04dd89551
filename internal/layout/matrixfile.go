package layout

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/textfile"
)

// maxMatrixGain catches a matrix written in per cent.
const maxMatrixGain = 16

// table is a matrix as its file has it. Either list of names may be missing.
type table struct {
	gains           Matrix
	outputs, inputs []string
}

// ReadMatrix reads a CSV or JSON file with a row for each output and a column
// for each input. Rows or columns labelled with a layout's channel names are
// put in that layout's order. A zero Layout accepts any size, so that a file
// can be checked before its inputs are known; see also Discrete.
func ReadMatrix(path string, from, to Layout) (Matrix, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseMatrix(path, text, from, to)
}

func parseMatrix(path, text string, from, to Layout) (Matrix, error) {
	parse := parseCSV
	if start := strings.TrimSpace(text); strings.HasPrefix(start, "[") || strings.HasPrefix(start, "{") {
		parse = parseJSON
	}
	t, err := parse(path, text)
	if err != nil {
		return nil, err
	}
	if err := t.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := t.checkSize(from, to); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	rows, rowErr := channelOrder(t.outputs, to, len(t.gains))
	columns, columnErr := channelOrder(t.inputs, from, len(t.gains[0]))
	if err := cmp.Or(rowErr, columnErr); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	m := newMatrix(len(rows), len(columns))
	for r, o := range rows {
		for c, i := range columns {
			m[o][i] = t.gains[r][c]
		}
	}
	return m, nil
}

func (t table) check() error {
	if len(t.gains) == 0 || len(t.gains[0]) == 0 {
		return errors.New("no gains; write a row of numbers for each output, with a column for each input")
	}
	if len(t.gains) > maxSpeakers || len(t.gains[0]) > maxSpeakers {
		return fmt.Errorf("%s; the limit is %d of each", shape(len(t.gains), len(t.gains[0])), maxSpeakers)
	}
	for r, row := range t.gains {
		if len(row) != len(t.gains[0]) {
			return fmt.Errorf("row %d has %s and row 1 has %d; give every row one for each input", r+1, count(len(row), "gain"), len(t.gains[0]))
		}
		for c, g := range row {
			if !(math.Abs(g) <= maxMatrixGain) {
				return fmt.Errorf("row %d, column %d: gain %g is out of range; give linear factors up to %d, such as 0.7071 for -3 dB",
					r+1, c+1, g, maxMatrixGain)
			}
		}
	}
	return nil
}

func shape(rows, columns int) string { return count(rows, "row") + " of " + count(columns, "gain") }

func (t table) checkSize(from, to Layout) error {
	rows, columns := len(t.gains), len(t.gains[0])
	var needs []string
	if to.Known() && rows != len(to.Speakers) {
		needs = append(needs, fmt.Sprintf("%s, one for each output of %s (%s)",
			count(len(to.Speakers), "row"), to.Name, strings.Join(to.ChannelNames(), " ")))
	}
	if from.Known() && columns != len(from.Speakers) {
		needs = append(needs, fmt.Sprintf("%s, one for each input of %s (%s)",
			count(len(from.Speakers), "column"), from.Name, strings.Join(from.ChannelNames(), " ")))
	}
	if needs == nil {
		return nil
	}
	hint := ""
	if (!to.Known() || columns == len(to.Speakers)) && (!from.Known() || rows == len(from.Speakers)) {
		hint = "; swap its rows and columns"
	}
	return fmt.Errorf("the matrix has %s, but needs %s%s", shape(rows, columns), strings.Join(needs, ", and "), hint)
}

// synonyms gives the channels that a label may stand for, likeliest first.
var synonyms = map[string][]string{
	"L": {"FL"}, "R": {"FR"}, "C": {"FC"}, "LEFT": {"FL"}, "RIGHT": {"FR"}, "CENTRE": {"FC"}, "CENTER": {"FC"},
	"LS": {"SL", "BL"}, "RS": {"SR", "BR"}, "LSS": {"SL"}, "RSS": {"SR"}, "LRS": {"BL"}, "RRS": {"BR"},
	"SL": {"BL"}, "SR": {"BR"}, "BL": {"SL"}, "BR": {"SR"}, "CS": {"BC"},
}

// channelOrder returns the channel that each of n rows or columns is for: the
// one that it names if every label names a different one, or else the next.
// Labels that do neither, and contradict their places, are an error.
func channelOrder(labels []string, l Layout, n int) ([]int, error) {
	places := make([]int, n)
	for i := range places {
		places[i] = i
	}
	if len(labels) != n {
		return places, nil
	}
	var order []int
	misplaced, stray := false, ""
	for place, label := range labels {
		c := l.channelNamed(label)
		misplaced = misplaced || c >= 0 && c != place
		if c < 0 || slices.Contains(order, c) {
			stray = cmp.Or(stray, label)
			continue
		}
		order = append(order, c)
	}
	switch {
	case len(order) == n:
		return order, nil
	case misplaced:
		return nil, fmt.Errorf("the labels are not in the order of %s, and %q is unknown or repeated; use each of %s once",
			l.Name, stray, strings.Join(l.ChannelNames(), " "))
	}
	return places, nil
}

func (l Layout) channelNamed(label string) int {
	for _, name := range append([]string{label}, synonyms[strings.ToUpper(label)]...) {
		if c := slices.IndexFunc(l.Speakers, func(s Speaker) bool { return strings.EqualFold(s.Name, name) }); c >= 0 {
			return c
		}
	}
	return -1
}

// parseJSON reads a list of rows, bare or under "matrix" beside the names.
func parseJSON(path, text string) (table, error) {
	var file struct {
		Matrix  [][]*float64 `json:"matrix"`
		Outputs []string     `json:"outputs"`
		Inputs  []string     `json:"inputs"`
	}
	var err error
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		err = json.Unmarshal([]byte(text), &file.Matrix)
	} else {
		err = json.Unmarshal([]byte(text), &file)
	}
	const form = `write [[1, 0, 0.7071], [0, 1, 0.7071]], or the same under the key "matrix"`
	lineAt := func(offset int64) int { return 1 + strings.Count(text[:min(int(offset), len(text))], "\n") }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return table{}, fmt.Errorf("%s:%d: %w; %s", path, lineAt(syntax.Offset), err, form)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return table{}, fmt.Errorf("%s:%d: unexpected %s; %s", path, lineAt(mismatch.Offset), mismatch.Value, form)
	}
	if err != nil || file.Matrix == nil {
		return table{}, fmt.Errorf("%s: no matrix; %s", path, form)
	}
	t := table{gains: make(Matrix, len(file.Matrix)), outputs: file.Outputs, inputs: file.Inputs}
	for r, row := range file.Matrix {
		for c, g := range row {
			if g == nil {
				return table{}, fmt.Errorf("%s: row %d, column %d is null; write 0 for no signal", path, r+1, c+1)
			}
			t.gains[r] = append(t.gains[r], *g)
		}
	}
	return t, nil
}
