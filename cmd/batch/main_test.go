package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"batch": main, "phasemill": main})
}

// TestScripts runs testdata/*.txtar. Besides testscript's own commands they have:
//
//	exits CODE batch ARG...                run a program, and check its exit code
//	tone FILE CHANNELS SECONDS [PEAK]      write a 1 kHz sine as 16-bit WAV at 48 kHz
//	json LINE FIELD REGEXP                 match a field of a line of stdout, counted from 1
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": scriptExits, "tone": scriptTone, "json": scriptJSON,
		},
	})
}

func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	if got := strconv.Itoa(exitCode(ts.Exec(args[1], args[2:]...))); got != args[0] {
		ts.Fatalf("exit code %s, want %s", got, args[0])
	}
}

func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

func scriptTone(ts *testscript.TestScript, _ bool, args []string) {
	numbers := []float64{0, 0, 0.25}
	for i, arg := range args[1:] {
		var err error
		numbers[i], err = strconv.ParseFloat(arg, 64)
		ts.Check(err)
	}
	ts.Check(writeTone(ts.MkAbs(args[0]), int(numbers[0]), int(48000*numbers[1]), numbers[2]))
}

func writeTone(path string, channels, frames int, peak float64) error {
	le := binary.LittleEndian
	b := le.AppendUint32([]byte("RIFF"), uint32(36+2*channels*frames))
	b = le.AppendUint16(append(b, "WAVEfmt \x10\x00\x00\x00\x01\x00"...), uint16(channels))
	b = le.AppendUint32(le.AppendUint32(b, 48000), uint32(96000*channels))
	b = append(le.AppendUint16(b, uint16(2*channels)), "\x10\x00data"...)
	b = le.AppendUint32(b, uint32(2*channels*frames))
	for i := range frames * channels {
		b = le.AppendUint16(b, uint16(int16(32767*peak*math.Sin(2*math.Pi*float64(i/channels)/48))))
	}
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, b, 0o666))
}

func scriptJSON(ts *testscript.TestScript, negate bool, args []string) {
	number, err := strconv.Atoi(args[0])
	ts.Check(err)
	var fields map[string]json.RawMessage
	ts.Check(json.Unmarshal([]byte(strings.Split(ts.ReadFile("stdout"), "\n")[number-1]), &fields))
	got := strings.Trim(string(fields[args[1]]), `"`)
	if regexp.MustCompile(fmt.Sprintf("^(%s)$", args[2])).MatchString(got) == negate {
		ts.Fatalf("%s is %q", args[1], got)
	}
}

func mustParse(t *testing.T, arguments string) {
	t.Helper()
	found, args, err := newRootCommand().Find(strings.Fields(arguments))
	if err == nil {
		err = errors.Join(found.ParseFlags(args), found.ValidateArgs(found.Flags().Args()))
	}
	if err != nil {
		t.Errorf("%s: %v", arguments, err)
	}
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.Example == "" {
			t.Errorf("%s has no example", cmd.Name())
		}
		for line := range strings.Lines(cmd.Example) {
			_, line, _ = strings.Cut(line, cmd.Root().Name()+" ")
			line, _, _ = strings.Cut(line, "|")
			mustParse(t, line)
		}
		for _, member := range cmd.Commands() {
			if member.Name() != "completion" {
				check(member)
			}
		}
	}
	check(newRootCommand())
}
