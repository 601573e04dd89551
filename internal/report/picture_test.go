//go:build unix

package report

import (
	"bytes"
	"cmp"
	"flag"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

var picture = flag.Bool("picture", false, "make docs/img/downmix.png again")

// TestPicture cuts the README's picture out of the demo's report.
func TestPicture(t *testing.T) {
	const mostBytes = 150_000
	if !*picture {
		t.Skip("run with -picture")
	}
	dir := t.TempDir()
	if text, err := exec.Command("go", "run", "../../cmd/batch", "demo", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	b := newBrowser(t).in(t)
	b.screen(1010, 900, "dark")
	b.open(filepath.Join(dir, "report.html"))
	b.eval(`$("main").replaceChildren($$("article").find(a => a.textContent.includes("spaced-microphones"))),
		$("h3").textContent = "Two microphones 20 cm apart, mixed to mono", $("article").style.borderRadius = 0,
		$(".spectrograms figure").remove(), $$("figcaption").forEach(c => c.innerHTML = c.innerHTML.replace(/(the )?output/gi, "Phasemill"))`)
	var encoded bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestCompression}
	check(t, encoder.Encode(&encoded, withFewColours(must(png.Decode(bytes.NewReader(b.shoot("article")))))))
	if encoded.Len() > mostBytes {
		t.Fatalf("the picture has %d bytes", encoded.Len())
	}
	check(t, os.WriteFile("../../docs/img/downmix.png", encoded.Bytes(), 0o666))
}

// withFewColours keeps the commonest colours that can be told apart.
func withFewColours(src image.Image) image.Image {
	counts, bounds := map[color.RGBA]int{}, src.Bounds()
	for i := range bounds.Dx() * bounds.Dy() {
		counts[color.RGBAModel.Convert(src.At(i%bounds.Dx(), i/bounds.Dx())).(color.RGBA)]++
	}
	var kept color.Palette
	for _, c := range slices.SortedFunc(maps.Keys(counts), func(a, b color.RGBA) int { return cmp.Compare(counts[b], counts[a]) }) {
		if kept == nil || len(kept) < 256 && distance(c, kept.Convert(c).(color.RGBA)) > 10 {
			kept = append(kept, c)
		}
	}
	dst := image.NewPaletted(bounds, kept)
	draw.Draw(dst, bounds, src, bounds.Min, draw.Src)
	return dst
}

func distance(a, b color.RGBA) uint8 {
	apart := func(x, y uint8) uint8 { return max(x, y) - min(x, y) }
	return max(apart(a.R, b.R), apart(a.G, b.G), apart(a.B, b.B))
}
