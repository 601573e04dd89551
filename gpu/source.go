package gpu

import (
	"fmt"
	"strings"

	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/shaders"
)

// constants are defined in every shader, so that each has one home, in Go.
var constants = []string{
	defineInt("MAX_ARGS", maxArgs),
	defineInt("GROUP_SIZE", groupSize),
	defineInt("MAX_FFT_POINTS", maxFFTPoints),
	defineInt("MAX_FFT_GROUP", maxFFTPoints/8),

	defineInt("QMF_BANDS", kernel.QMFBands),
	defineInt("QMF_TAPS", kernel.QMFTaps),
	defineInt("QMF_SLOTS", qmfSlots),
	defineInt("QMF_TURN", qmfTurn),
	defineInt("HYBRID_TAPS", kernel.HybridTaps),
	defineInt("HYBRID_BANDS", kernel.HybridBandCount),
	defineInt("SPLIT_SOURCES", kernel.SplitSources),
	defineInt("SPLIT_BANDS", kernel.SplitBands),

	defineInt("REGULARISE_GROUP", regulariseGroup),
	defineFloat("TINY", kernel.Tiny),
	defineFloat("POWER_FLOOR", kernel.PowerFloor),
	defineFloat("ATTRACTION_SLOPE", kernel.AttractionSlope),
	defineFloat("ATTRACTION_OFFSET", kernel.AttractionOffset),
	defineFloat("ONSET_SLOPE", kernel.OnsetSlope),
	defineFloat("ONSET_OFFSET", kernel.OnsetOffset),
	defineFloat("TURN_BIAS", kernel.TurnBias),
	defineFloat("MIN_SCALE", kernel.MinScale),
	defineFloat("MAX_SCALE", kernel.MaxScale),

	extendConstants,
}

func defineInt(name string, value int) string { return fmt.Sprintf("#define %s %d\n", name, value) }

func defineFloat(name string, value float64) string {
	return fmt.Sprintf("#define %s (%.9e)\n", name, value)
}

// shader is one variant of a file in package shaders. Two kinds of line in such
// a file are dealt with here, and never reach the driver:
//
//	#include "file.glsl"
//	#pragma variants NAME FIRST LAST
//
// The second defines NAME as the variant, and says which there are.
type shader struct {
	name    string // without ".comp"
	variant int
}

const variantsPragma = "#pragma variants %s %d %d"

// source returns the shader's GLSL. Comments are taken out, since some drivers
// refuse anything but ASCII even there.
func (s shader) source() (string, error) {
	var text strings.Builder
	text.WriteString("#version 430 core\n" + strings.Join(constants, ""))
	if err := s.include(&text, "common.glsl"); err != nil {
		return "", err
	}
	err := s.include(&text, s.name+".comp")
	return text.String(), err
}

func (s shader) include(text *strings.Builder, file string) error {
	contents, err := shaders.Files.ReadFile(file)
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(contents)) {
		line, _, _ = strings.Cut(line, "//")
		if err := s.expand(text, strings.TrimRight(line, " \r\n")); err != nil {
			return err
		}
	}
	return nil
}

func (s shader) expand(text *strings.Builder, line string) error {
	if file, ok := strings.CutPrefix(line, "#include "); ok {
		return s.include(text, strings.Trim(file, `"`))
	}
	if name, first, last, ok := parseVariants(line); ok {
		if s.variant < first || s.variant > last {
			return fmt.Errorf("%s is %d, not from %d to %d", name, s.variant, first, last)
		}
		line = defineInt(name, s.variant)
	}
	text.WriteString(line + "\n")
	return nil
}

func parseVariants(line string) (name string, first, last int, ok bool) {
	_, err := fmt.Sscanf(line, variantsPragma, &name, &first, &last)
	return name, first, last, err == nil
}
