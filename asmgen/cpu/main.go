// Command cpu generates the assembly of package cpu. Each routine does what its
// namesake that ends in Go does there, and is declared in routines_amd64.go.
package main

//go:generate go run . -out ../../cpu/routines_amd64.s

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("!noasm")
	fftRoutines()
	qmfRoutines()
	mixRoutines()
	covarianceRoutines()
	alignRoutines()
	build.Generate()
}
