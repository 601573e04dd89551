package report

import (
	"bufio"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/pathtext"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed table.js
	tableJS string
)

// page is what page.html shows.
type page struct {
	Overview
	counts
	Failures []string
	Cards    []card
	// MissingCards says why there are fewer than there should be.
	MissingCards string
}

func (r *Report) newPage(ctx context.Context, overview Overview) page {
	p := page{Overview: overview, counts: r.counts, Failures: slices.Sorted(slices.Values(r.failures))}
	// A track's outputs fail together, with one message.
	p.Failures = slices.Compact(p.Failures)
	if n := float64(p.Downmixes); n > 0 {
		mean := Total{"Mean colouration, plain → ours", fmt.Sprintf("%.2f → %.2f dB", p.plainDB/n, p.outputDB/n)}
		p.Totals = append(slices.Clone(p.Totals), mean)
	}
	p.Cards, p.MissingCards = r.shortlist.draw(ctx)
	return p
}

func (p page) MoreFailures() bool { return p.Failed > maxFailures }
func (page) Style() template.CSS  { return template.CSS(pageCSS) }

// Policy lets the browser run our script and no other, and fetch nothing.
func (page) Policy() string {
	sum := sha256.Sum256([]byte(tableJS))
	return "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// render writes the page round the spooled rows.
func (p page) render(w io.Writer, rows io.Reader) error {
	t, err := template.New("page").Funcs(template.FuncMap{"text": pathtext.Printable}).Parse(pageHTML)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(w) // which keeps any error for Flush
	fmt.Fprintln(buffered, signature)
	if err := t.Execute(buffered, p); err != nil {
		return err
	}
	fmt.Fprintln(buffered, `<script type="application/json" id="rows">[`)
	if _, err := io.Copy(buffered, rows); err != nil {
		return err
	}
	// The null takes the last row's comma.
	fmt.Fprintf(buffered, "null]</script>\n<script type=\"module\">%s</script>\n</body>\n</html>\n", tableJS)
	return buffered.Flush()
}
