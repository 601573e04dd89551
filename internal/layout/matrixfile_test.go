package layout

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestMatrixFormsReadTheSame(t *testing.T) {
	want := Matrix{{1, 0, 0.5}, {0, 1, -0.25}}
	path := filepath.Join(t.TempDir(), "matrix")
	for _, text := range []string{
		"1,0,0.5\n0,1,-0.25",
		"\ufeff1, 0, .5,\r\n\r\n0, 1, −2.5e-1,\r\n,,,\r\n",
		"sep=;\n1;0;0,5\n0;1;-0,25\n",
		"1\t0\t0,5\n0\t1\t-0,25\n",
		"1 0 0,5\n0  1  -0,25\n",
		`1,0,"0,5"` + "\n" + `"0","1","-0,25"`,
		"# house mix\nMix of 3 May,,,\nout,a,b,c\nLeft out,1,0,0.5\nRight out,0,1,-0.25\n",
		"House mix,2024,,\n,FL,FR,FC\nFL,1,0,0.5\nFR,0,1,-0.25\n",
		",1,2,3\nA,1,0,0.5\nB,0,1,-0.25\n",
		",,\n,1,0,0.5\n,0,1,-0.25\n",
		",L,C,R\nR,0,-0.25,1\nL,1,0.5,0\n",
		"fc;fl;fr\n0.5;1;0\n-0.25;0;1\n",
		"[[1, 0, 0.5],\n [0, 1, -0.25]]",
		`{"inputs": ["L", "C", "R"], "matrix": [[1, 0.5, 0], [0, -0.25, 1]]}`,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadMatrix(path, named(t, "3.0"), named(t, "stereo")); err != nil || !equalWithin(got, want, 0) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestMatrixErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "f: no gains",
		"L,C,Rt\n1,1,0\n0,1,1": `"Rt" is unknown or repeated; use each of FL FR FC once`,
		"1,0,1":                "has 1 row of 3 gains, but needs 2 rows, one for each output of stereo (FL FR)",
		"1,0\n0,1":             "needs 3 columns, one for each input of 3.0 (FL FR FC)",
		"1,0\n0,1\n1,1":        "swap its rows and columns",
		"1,0,1\n\n0,1":         "f:3: 2 gains, but line 1 has 3",
		"1,0,1\n0,,1":          "f:2: gain 2 is empty",
		"1,0,-3 dB\n0,1,0":     `f:1: "-3 dB" is not a number`,
		"1,0,70.7\n0,1,70.7":   "row 1, column 3: gain 70.7 is out of range",
		"1,0,NaN\n0,1,0":       "gain NaN is out of range",
		"[[1,0,1],\n[0,1,1]":   "f:2: unexpected end",
		"[[1,0,1],\n[\"0\"]]":  "f:2: unexpected string",
		"[[1,0,null]]":         "column 3 is null",
		"[[1,0,1],[1]]":        "row 2 has 1 gain and row 1 has 3",
		`{"gains": [[1]]}`:     `under the key "matrix"`,
	} {
		_, err := parseMatrix("f", text, named(t, "3.0"), named(t, "stereo"))
		wantError(t, err, want)
	}
}

func FuzzMatrix(f *testing.F) {
	f.Add(",L,R\nM;\"0,5\";1\n")
	f.Add(`{"outputs": ["R", "L"], "matrix": [[1, 0], [0, 1]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseMatrix("f", text, named(t, "stereo"), Layout{})
		for _, row := range m {
			if err != nil || len(row) != 2 || math.IsNaN(row[0]+row[1]) {
				t.Fatalf("got %v, %v", m, err)
			}
		}
	})
}
