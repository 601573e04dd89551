package layout

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/textfile"
)

// definition is a named layout: the loudspeakers of mask, then the rest.
type definition struct {
	name    string
	mask    uint32
	rest    []Speaker
	aliases []string
	// variant marks one of ffmpeg's less usual layouts. These are accepted and
	// recognised, but left out of lists of suggestions.
	variant bool
}

const (
	mask30 = fronts | bitFC
	mask31 = mask30 | bitLFE
	mask51 = mask31 | backs
	mask71 = mask51 | sides
)

var definitions = []definition{
	{name: "mono", mask: bitFC, aliases: []string{"1.0"}},
	{name: "stereo", mask: fronts, aliases: []string{"2.0"}},
	{name: "2.1", mask: fronts | bitLFE},
	{name: "3.0", mask: mask30, aliases: []string{"lcr"}},
	{name: "quad", mask: fronts | backs, aliases: []string{"quad(back)"}},
	{name: "4.0", mask: mask30 | bitBC, aliases: []string{"lcrs"}},
	{name: "5.0", mask: mask30 | backs, aliases: []string{"5.0(back)"}},
	{name: "5.1", mask: mask51, aliases: []string{"5.1(back)"}},
	{name: "6.1", mask: mask31 | bitBC | sides},
	{name: "7.1", mask: mask71},
	{name: "7.1-wide", mask: mask51 | inners},
	{name: "5.1.2", mask: mask51 | topFronts, aliases: []string{"5.1.2(back)"}},
	{name: "5.1.4", mask: mask51 | topFronts | topBacks, aliases: []string{"5.1.4(back)"}},
	{name: "7.1.2", mask: mask71 | topFronts},
	{name: "7.1.4", mask: mask71 | topFronts | topBacks},
	{name: "9.1.6", mask: mask71 | topFronts | topBacks, rest: []Speaker{
		at("WL", 60, 0, 0), at("WR", -60, 0, 0), at("TSL", 90, 30, 0), at("TSR", -90, 30, 0),
	}},
	{name: "22.2", rest: []Speaker{ // BS.2051 system H
		at("FL", 60, 0, bitFL), at("FR", -60, 0, bitFR), at("FC", 0, 0, bitFC),
		{Name: "LFE1", LFE: true, MaskBit: bitLFE},
		at("BL", 135, 0, bitBL), at("BR", -135, 0, bitBR),
		at("FLc", 30, 0, bitFLC), at("FRc", -30, 0, bitFRC), at("BC", 180, 0, bitBC),
		{Name: "LFE2", LFE: true},
		at("SiL", 90, 0, bitSL), at("SiR", -90, 0, bitSR),
		at("TpFL", 45, 30, bitTFL), at("TpFR", -45, 30, bitTFR), at("TpFC", 0, 30, bitTFC), at("TpC", 0, 90, bitTC),
		at("TpBL", 135, 30, bitTBL), at("TpBR", -135, 30, bitTBR),
		at("TpSiL", 90, 30, 0), at("TpSiR", -90, 30, 0), at("TpBC", 180, 30, bitTBC),
		at("BtFC", 0, -30, 0), at("BtFL", 45, -30, 0), at("BtFR", -45, -30, 0),
	}},

	{variant: true, name: "3.0(back)", mask: fronts | bitBC},
	{variant: true, name: "3.1", mask: mask31},
	{variant: true, name: "quad(side)", mask: fronts | sides},
	{variant: true, name: "4.1", mask: mask31 | bitBC},
	{variant: true, name: "5.0(side)", mask: mask30 | sides},
	{variant: true, name: "5.1(side)", mask: mask31 | sides},
	{variant: true, name: "6.0", mask: mask30 | bitBC | sides},
	{variant: true, name: "6.0(front)", mask: fronts | inners | sides},
	{variant: true, name: "hexagonal", mask: mask30 | backs | bitBC},
	{variant: true, name: "6.1(back)", mask: mask51 | bitBC},
	{variant: true, name: "6.1(front)", mask: fronts | bitLFE | inners | sides},
	{variant: true, name: "7.0", mask: mask30 | backs | sides},
	{variant: true, name: "7.0(front)", mask: mask30 | inners | sides},
	{variant: true, name: "7.1(wide-side)", mask: mask31 | inners | sides},
	{variant: true, name: "octagonal", mask: mask30 | backs | bitBC | sides},
	{variant: true, name: "5.1.2(side)", mask: mask31 | sides | topFronts},
	{variant: true, name: "5.1.4(side)", mask: mask31 | sides | topFronts | topBacks},
}

func at(name string, azimuthDeg, elevationDeg float64, maskBit uint32) Speaker {
	return Speaker{Name: name, AzimuthDeg: azimuthDeg, ElevationDeg: elevationDeg, MaskBit: maskBit}
}

func (d definition) layout() Layout {
	return Layout{Name: d.name, Speakers: append(speakersOf(d.mask), d.rest...)}
}

// Names lists the main named layouts, for help and error messages. Named
// also takes ffmpeg's variants of them.
func Names() []string {
	var names []string
	for _, d := range definitions {
		if !d.variant {
			names = append(names, d.name)
		}
	}
	return names
}

// punctuation makes "5.1(side)" the same as "5.1-side", which needs no quotes
// in a shell.
var punctuation = strings.NewReplacer("(", "", ")", "", "-", "", "_", "", " ", "")

// Named returns the layout of that name, in any case.
func Named(name string) (Layout, bool) {
	typed := punctuation.Replace(name)
	same := func(known string) bool { return strings.EqualFold(punctuation.Replace(known), typed) }
	for _, d := range definitions {
		if same(d.name) || slices.ContainsFunc(d.aliases, same) {
			return d.layout(), true
		}
	}
	return Layout{}, false
}

// IsFile reports whether Parse takes arg for a loudspeaker file: it ends in
// .toml or has a folder in it. What is on the disk plays no part.
func IsFile(arg string) bool {
	return strings.EqualFold(filepath.Ext(arg), ".toml") || strings.ContainsAny(arg, `/\`)
}

// Parse returns the layout that an argument of --to or --from stands for.
func Parse(arg string) (Layout, error) {
	if IsFile(arg) {
		return readFile(arg)
	}
	if l, ok := Named(arg); ok {
		return l, nil
	}
	guess := ""
	if near := textfile.Nearest(arg, Names()); near != "" {
		guess = fmt.Sprintf(" (did you mean %s?)", near)
	}
	return Layout{}, fmt.Errorf("unknown layout %q%s; use one of %s, or a loudspeaker file ending in .toml",
		arg, guess, strings.Join(Names(), ", "))
}
