//go:build unix

package report

import (
	"errors"
	"fmt"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/testkit"
	"github.com/phasemill/phasemill/scheduler"
)

const names = `texts("td.name")`

func TestInChromium(t *testing.T) {
	b := newBrowser(t)
	for _, c := range []struct {
		name string
		test func(*testing.T, *browser)
	}{
		{"sorting", testSorting}, {"filtering", testFiltering}, {"keyboard", testKeyboard},
		{"text stays text", testText}, {"pictures on a phone", testPictures}, {"100,000 rows", testManyRows},
	} {
		t.Run(c.name, func(t *testing.T) { c.test(t, b.in(t)) })
	}
}

func (b *browser) show(r *Report, overview Overview) {
	check(b.t, r.Write(b.t.Context(), overview))
	b.open(r.target.Path)
}

func (b *browser) showSample() {
	r := newReport(b.t)
	limited := done("Café.flac", -9)
	limited.Limiter, limited.Warnings = &phasemill.Limiting{MaxReductionDB: 3, Seconds: 1}, []string{"too hot"}
	for _, t := range []scheduler.Track{
		done("take 10", -23), done("take 9", -14), limited, {Input: "old", Status: scheduler.Skipped},
		{Input: "torn", Status: scheduler.Failed, Err: errors.New("torn: cut short")},
	} {
		r.AddTrack(t, phasemill.Recipe{})
	}
	b.show(r, Overview{})
}

func testSorting(_ *testing.T, b *browser) {
	const byConcern = "torn|Café.flac|take 10|take 9|old"
	b.showSample()
	b.want(`$$("section").map(s => s.id)`, "failures,table,pictures")
	b.want(`texts("#row-1 td")`, "Café.flac|done|3:20|−9.0|−1.2|3.0|2.11|0.55|too hot")
	b.want(`texts(".notice").includes("no measurements")`, "true")
	b.want(names, byConcern)
	for _, want := range []string{"Café.flac|take 9|take 10|torn|old", "take 10|take 9|Café.flac|torn|old", byConcern} {
		b.click("#by-lufs button")
		b.want(names, want)
	}
	b.click("#by-name button")
	b.want(names, "Café.flac|old|take 9|take 10|torn")
	b.want(`$$("[aria-sort]").map(th => th.id + " " + th.ariaSort)`, "by-name ascending")
}

func testFiltering(_ *testing.T, b *browser) {
	b.showSample()
	for text, want := range map[string]string{"CAFE\u0301": "Café.flac", "9 take": "take 9", `"take 1"`: "take 10", "cut short": "torn", ".*": ""} {
		b.search(text)
		b.want(names, want)
	}
	b.search(" ")
	for view, want := range map[string]string{"failed": "torn", "warnings": "Café.flac", "limited": "Café.flac", "skipped": "old"} {
		b.click("#view-" + view)
		b.want(names+`+ " " + texts("#count")`, want+" 1 of 5")
	}
}

func testKeyboard(_ *testing.T, b *browser) {
	b.showSample()
	b.eval(`$("#view-skipped").focus()`)
	b.press("Tab", "ArrowDown", "ArrowDown", "ArrowUp", "Enter")
	b.want(`texts("dialog[open] h2")`, "Café.flac")
	b.want(`texts("dialog dd").includes("flac, 24 bits, 48000 Hz, stereo")`, "true")
	b.press("Escape", "Tab", "Enter")
	b.want(`texts("dialog[open] h2") + $("[aria-sort]").id`, "by-name")
}

func testText(t *testing.T, b *browser) {
	const odd = "<!--<script></script><img src=x onerror=alert(1)>&amp;\"'{{.}}\xff\u202e\n"
	const shown = `<!--<script></script><img src=x onerror=alert(1)>&amp;"'{{.}}\xff\u202e\n`
	r, track := newReport(t), done(odd, -20)
	track.Warnings, track.Notes = []string{odd}, []string{odd}
	r.AddTrack(track, phasemill.Recipe{})
	r.AddTrack(scheduler.Track{Input: "bad", Status: scheduler.Failed, Err: errors.New(odd)}, phasemill.Recipe{})
	b.show(r, Overview{Headline: odd, Details: []string{odd}, Totals: []Total{{odd, odd}}, Notices: []string{odd}})
	b.click("#row-1")
	for _, selector := range []string{
		"h1", ".detail", ".totals :first-child > dd", ".notice", "#failures li", "#row-1 .name", "#row-1 .messages",
		"dialog h2", "dialog dd:last-child", "h3 > bdi", ".reasons .warning",
	} {
		b.want(fmt.Sprintf("texts(%q)", selector), shown)
	}
	b.want(`[$$("img").length, $$("script").length]`, "0,2")
}

func testPictures(t *testing.T, b *browser) {
	const title = "</p><i>Song"
	x := testkit.Pink(1, 48000)
	c := downmix(t, writeAudio(t, 48000, audio.Block{x, testkit.Delayed(x, 24, 1)}, meta.Tag{Key: "TITLE", Value: title}))
	r := newReport(t)
	r.AddTrack(c.Track, c.recipe)
	b.screen(360, 740, "dark")
	b.show(r, Overview{})
	b.want(`texts(".title")`, title)
	b.want(`texts(".spectrograms figcaption")`, "Input|Plain mix|Output")
	b.want(`$$("img").map(i => i.naturalWidth)`, "480,480,480")
	b.want(`texts(".spectrograms figure:first-child .y")`, "100|1k|2k|5k|10k|15k|20k")
	b.want(`$$(".line").map(path => path.getBBox().width)`, "100,100,100,100")
	b.want(`document.documentElement.scrollWidth`, "360")
	b.want(`getComputedStyle(document.body).backgroundColor`, "rgb(15, 18, 24)")
}

func testManyRows(t *testing.T, b *browser) {
	r := newReport(t)
	addMany(r, 100_000)
	b.show(r, Overview{})
	b.want(`texts("#count")`, "100,000 of 100,000")
	b.want(`$$("tr").length < 50`, "true")
	b.click("#by-lufs button")
	b.want(`texts("#row-0 .name")`, manyName(0))
	b.eval(`$("#scroller").scrollTop = 36 * 50000`)
	b.want(`$("td.name").textContent`, manyName(50000))
	b.eval(`$("table").focus()`)
	b.press("End")
	b.want(`texts("[aria-selected=true] .name")`, manyName(99999))
	b.want(`Math.abs($("#row-99999").getBoundingClientRect().bottom - $("#scroller").getBoundingClientRect().bottom) < 3`, "true")
	b.search("track 04242")
	b.want(names, manyName(4242))
}
