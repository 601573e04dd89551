package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/chain"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/plan"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
)

// fileInfo is a line of "info --json".
type fileInfo struct {
	Type         string        `json:"type"`
	Input        string        `json:"input"`
	InputEscaped pathtext.Path `json:"input_escaped,omitempty"`
	Error        string        `json:"error,omitempty"`

	Description string   `json:"description,omitempty"`
	Bits        string   `json:"bits,omitempty"`
	RateHz      int      `json:"rate,omitempty"`
	Channels    int      `json:"channels,omitempty"`
	Mask        uint32   `json:"channel_mask,omitempty"`
	Layout      string   `json:"layout,omitempty"`
	Speakers    []string `json:"speakers,omitempty"`
	// Frames and Seconds are nil if the header does not say.
	Frames  *int64   `json:"frames,omitempty"`
	Seconds *float64 `json:"seconds,omitempty"`

	Tags     []tagInfo  `json:"tags,omitempty"`
	Chunks   []string   `json:"chunks,omitempty"`
	SideInfo []sideInfo `json:"side_info,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
	Notes    []string   `json:"notes,omitempty"`
}

type tagInfo struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

type sideInfo struct {
	Place         string  `json:"place"` // embedded or sidecar
	Method        string  `json:"method,omitempty"`
	Version       int     `json:"version,omitempty"`
	Bytes         int64   `json:"bytes,omitempty"`
	BitsPerSecond float64 `json:"bits_per_second,omitempty"`
	Error         string  `json:"error,omitempty"`

	Sources []phasemill.StemsSource `json:"sources,omitempty"`
}

func newInfoCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info IN...",
		Short: "Show format, layout, duration, tags and side information",
		Long: `Show each file's format, layout, duration, tags and side information. Only
headers and metadata are read, so damage among the samples is not found.`,
		Example: "batch info film.wav\nbatch info masters/ --json",
		Args:    needsInputs,
		RunE: func(cmd *cobra.Command, args []string) error {
			found, err := plan.Find(cmd.Context(), plan.Search{Args: args})
			if err != nil {
				return usageError{err}
			}
			return showInfo(cmd.Context(), found.Inputs, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	return cmd
}

func showInfo(ctx context.Context, inputs []plan.Input, asJSON bool) error {
	lines := newJSONEncoder(os.Stdout)
	var failures []string
	for _, in := range inputs {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		info := fileInfo{Type: "info", Input: in.Path, InputEscaped: escaped(in.Path)}
		if in.Err == nil {
			if err := info.read(); err != nil {
				in.Err = plan.Explain(in.Path, err)
			}
		}
		if in.Err != nil {
			info.Error = in.Err.Error()
			failures = append(failures, info.Error)
		}
		if asJSON {
			if err := lines.Encode(info); err != nil {
				return err
			}
		} else if in.Err == nil {
			info.print(os.Stdout)
		}
	}
	printFailures(failures)
	if failures != nil {
		return errReported
	}
	return nil
}

func (info *fileInfo) read() (err error) {
	defer stage.Recover(&err)
	var log stage.Log
	var r *file.Reader
	if options := (file.Options{Log: &log}); info.Input == plan.Stdio {
		r, err = file.NewReader(os.Stdin, options)
	} else {
		r, err = file.Open(info.Input, options)
	}
	if err != nil {
		return err
	}
	defer r.Close()
	info.Description = r.Description()
	info.setFormat(r.Format())
	info.setLayout(r.Format(), &log)
	info.setMetadata(r.Metadata())
	info.Warnings, info.Notes = log.Entries()
	return nil
}

func (info *fileInfo) setFormat(f audio.Format) {
	info.RateHz, info.Channels, info.Mask = f.RateHz, f.Channels, f.Mask
	info.Bits = strconv.Itoa(f.Encoding.Bits)
	if f.Encoding.Float {
		info.Bits = "f" + info.Bits
	}
	if f.Frames != audio.UnknownLength {
		info.Frames, info.Seconds = &f.Frames, new(float64(f.Frames)/float64(f.RateHz))
	}
}

// setLayout gives the layout that a downmix would take the file to have.
func (info *fileInfo) setLayout(f audio.Format, log *stage.Log) {
	l := f.Layout
	if !l.Known() {
		var assumed string
		var err error
		if l, assumed, err = layout.Resolve(f.Mask, f.Channels); err != nil {
			assumed = err.Error()
		}
		if assumed != "" {
			log.Note(assumed)
		}
	}
	info.Layout = l.Name
	for _, s := range l.Speakers {
		info.Speakers = append(info.Speakers, s.Name)
	}
}

func (info *fileInfo) setMetadata(m meta.Metadata) {
	for _, tag := range m.Tags() {
		info.Tags = append(info.Tags, tagInfo(tag))
	}
	for _, chunk := range m.Chunks() {
		info.Chunks = append(info.Chunks, chunk.String())
	}
	if side := m.SideInfo(); side != nil {
		info.SideInfo = append(info.SideInfo, readSideInfo("embedded", side))
	}
	if side, err := os.Open(info.Input + chain.SidecarSuffix); err == nil {
		defer side.Close()
		info.SideInfo = append(info.SideInfo, readSideInfo("sidecar", side))
	}
}

func readSideInfo(place string, r io.ReaderAt) sideInfo {
	d, err := sideinfo.Describe(io.NewSectionReader(r, 0, math.MaxInt64))
	var sources []phasemill.StemsSource
	if err == nil && d.Method == sideinfo.Stems {
		sources, err = readSources(io.NewSectionReader(r, 0, d.Bytes))
	}
	if err != nil {
		return sideInfo{Place: place, Error: err.Error()}
	}
	return sideInfo{Place: place, Method: d.Method.String(), Version: d.Version, Bytes: d.Bytes, BitsPerSecond: d.BitsPerSecond(), Sources: sources}
}

func (s sideInfo) String() string {
	if s.Error != "" {
		return s.Place + "; " + s.Error
	}
	return fmt.Sprintf("%s; %s, version %d, %s, %.1f kbit/s", s.Place, s.Method, s.Version, size(s.Bytes), s.BitsPerSecond/1000)
}

func (info *fileInfo) print(w io.Writer) {
	row := func(label, format string, args ...any) {
		printLine(w, "  %-10s %s", label, fmt.Sprintf(format, args...))
	}
	printLine(w, "%s", info.Input)
	row("format", "%s, %d Hz", info.Description, info.RateHz)
	if channels := count(info.Channels, "channel"); info.Speakers == nil {
		row("layout", "not known, %s", channels)
	} else {
		row("layout", "%s, %s: %s", cmp.Or(info.Layout, "unnamed"), channels, strings.Join(info.Speakers, " "))
	}
	if info.Frames == nil {
		row("duration", "not stated")
	} else {
		row("duration", "%s, %d frames", clock(*info.Seconds), *info.Frames)
	}
	for _, tag := range info.Tags {
		row("tag", "%s=%.200s", tag.Key, tag.Value)
	}
	if info.Chunks != nil {
		row("metadata", "%s", strings.Join(info.Chunks, ", "))
	}
	for _, side := range info.SideInfo {
		row("side info", "%s", side)
		for _, source := range side.Sources {
			row("source", "%5.2f kbit/s  %s", source.BitsPerSecond/1000, source.Name)
		}
	}
	for _, text := range info.Warnings {
		row("warning", "%s", text)
	}
	for _, text := range info.Notes {
		row("note", "%s", text)
	}
}
