package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/phasemill/phasemill/internal/pathtext"
	"github.com/phasemill/phasemill/internal/textfile"
)

// version is set by a release build, with -ldflags "-X main.version=...".
var version string

// commands lists the commands in the order of the help.
func commands() []*cobra.Command {
	return []*cobra.Command{
		newDemoCommand(),
		newDownmixCommand(),
		newConvertCommand(),
		newStemsCommand(),
		newExtendCommand(),
		newStereoCommand(),
		newRunCommand(),
		newInfoCommand(),
		newVerifyCommand(),
		newBenchCommand(),
		newDevicesCommand(),
		newFarmCommand(),
	}
}

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := group(&cobra.Command{
		// Unix has another batch, so ours may be installed under any name.
		Use:   pathtext.Printable(strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")),
		Short: "Convert and remaster catalogues of audio",
		Long: `Phasemill converts and remasters whole catalogues of audio, on all cores and GPUs.

Exit codes: 0 all done, 1 a track failed, 2 bad usage and nothing started, 130 interrupted.`,
		Example: `batch downmix masters/ -o stereo/ --to stereo
batch convert masters/ -o cd/ --format flac --rate 44100 --bits 16
batch info masters/`,
		Version:       describeVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}, commands()...)
	root.SetFlagErrorFunc(explainFlagError)
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			group(cmd).Example = "source <(batch completion bash)"
		}
	}
	finishHelp(root, root.Name())
	return root
}

// group makes cmd a command that only leads to others.
func group(cmd *cobra.Command, members ...*cobra.Command) *cobra.Command {
	cmd.AddCommand(members...)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		var names []string
		for _, member := range cmd.Commands() {
			names = append(names, member.Name())
		}
		return fmt.Errorf("unknown command %q; %s", args[0], textfile.Suggest(args[0], names))
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	return cmd
}

// finishHelp indents the examples, and puts the program's name in them.
func finishHelp(cmd *cobra.Command, program string) {
	if cmd.Example != "" {
		cmd.Example = "  " + strings.NewReplacer("batch ", program+" ", "\n", "\n  ").Replace(cmd.Example)
	}
	cmd.Flags().SortFlags = false
	for _, member := range cmd.Commands() {
		finishHelp(member, program)
	}
}

func explainFlagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	switch {
	case !ok:
		return err
	case cmd.HasSubCommands() && cmd.Flags().NArg() > 0:
		return cmd.ValidateArgs(cmd.Flags().Args())
	case unknown.GetSpecifiedShortnames() != "":
		return fmt.Errorf("%w; put ./ before a file name that starts with a dash", err)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	if nearest := textfile.Nearest(unknown.GetSpecifiedName(), names); nearest != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, nearest)
	}
	return err
}

func describeVersion() string {
	v := version
	if info, ok := debug.ReadBuildInfo(); ok && v == "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("%s (Phasemill, %s, %s/%s)", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
