package stems

import "math"

// field is a small matrix for each cell of a frame, as [row][column][cell], so
// that every loop runs over the cells.
type field struct {
	rows, columns, cells int
	values               []float64
}

func newField(rows, columns, cells int) field {
	return field{rows, columns, cells, make([]float64, rows*columns*cells)}
}

func newFields(count, rows, columns, cells int) []field {
	fields := make([]field, count)
	for i := range fields {
		fields[i] = newField(rows, columns, cells)
	}
	return fields
}

func (f field) at(row, column int) []float64 {
	return f.values[(row*f.columns+column)*f.cells:][:f.cells]
}

// row returns one row as a field that shares f's values.
func (f field) row(row int) field {
	n := f.columns * f.cells
	return field{1, f.columns, f.cells, f.values[row*n:][:n]}
}

// trace sets dst to the sum of the diagonal.
func (f field) trace(dst []float64) {
	copy(dst, f.at(0, 0))
	for i := 1; i < f.rows; i++ {
		addScaled(dst, 1, f.at(i, i))
	}
}

// combine sets dst, one row, to Σ weights[i]·(row i of f).
func (f field) combine(dst field, weights []float64) {
	clear(dst.values)
	for i, w := range weights {
		if w != 0 {
			addScaled(dst.values, w, f.row(i).values)
		}
	}
}

// factor replaces the lower triangle of a positive semidefinite f by L, where
// L·Lᵀ = f. A column whose pivot has vanished becomes zero.
func (f field) factor() {
	for j := range f.rows {
		for i := j; i < f.rows; i++ {
			for k := range j {
				addProduct(f.at(i, j), -1, f.at(i, k), f.at(j, k))
			}
		}
		pivot := f.at(j, j)
		for c, v := range pivot {
			pivot[c] = math.Sqrt(max(v, 0))
		}
		for i := j + 1; i < f.rows; i++ {
			divide(f.at(i, j), pivot)
		}
	}
}

// whiten replaces the row v by v·L⁻ᵀ, where f has been factored. The product of
// two whitened rows is then u·f⁻¹·vᵀ.
func (f field) whiten(v field) {
	for i := range f.rows {
		for k := range i {
			addProduct(v.at(0, i), -1, f.at(i, k), v.at(0, k))
		}
		divide(v.at(0, i), f.at(i, i))
	}
}

// finishSolving takes a row v that has been whitened on to v·f⁻¹.
func (f field) finishSolving(v field) {
	for i := f.rows - 1; i >= 0; i-- {
		for k := i + 1; k < f.rows; k++ {
			addProduct(v.at(0, i), -1, f.at(k, i), v.at(0, k))
		}
		divide(v.at(0, i), f.at(i, i))
	}
}

// addDot adds gain·u·vᵀ to dst, for two rows.
func addDot(dst []float64, gain float64, u, v field) {
	for i := range u.columns {
		addProduct(dst, gain, u.at(0, i), v.at(0, i))
	}
}

func addScaled(dst []float64, gain float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += gain * v
	}
}

func addProduct(dst []float64, gain float64, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += gain * x[i] * y[i]
	}
}

func scale(dst []float64, gain float64) {
	for i := range dst {
		dst[i] *= gain
	}
}

func multiply(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// divide divides dst by a divisor that is not negative, and takes x/0 for 0.
func divide(dst, by []float64) {
	for i, d := range by[:len(dst)] {
		if d > 0 {
			dst[i] /= d
		} else {
			dst[i] = 0
		}
	}
}

func total(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

func newMatrix(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func identity(n int) [][]float64 {
	m := newMatrix(n, n)
	for i := range m {
		m[i][i] = 1
	}
	return m
}

func (f field) setIdentity() {
	clear(f.values)
	for i := range f.rows {
		for c := range f.cells {
			f.at(i, i)[c] = 1
		}
	}
}
