package main

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/internal/layout"
)

// choiceFlag adds a flag that takes one of a few words, and completes them.
func choiceFlag(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	cmd.Flags().Var(&choice{value, choices}, name, usage)
	complete(cmd, name, cobra.ShellCompDirectiveNoFileComp, choices...)
}

type choice struct {
	value   *string
	choices []string
}

func (c *choice) String() string { return *c.value }
func (c *choice) Type() string   { return strings.Join(c.choices, "|") }

func (c *choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.choices, text) {
		return errors.New("use one of " + strings.Join(c.choices, ", "))
	}
	*c.value = text
	return nil
}

// numberFlag adds a flag for a number that stays nil unless it is given.
func numberFlag(cmd *cobra.Command, value **float64, name, usage string) {
	cmd.Flags().Var(number{value}, name, usage)
	complete(cmd, name, cobra.ShellCompDirectiveNoFileComp)
}

type number struct{ value **float64 }

func (n number) Type() string { return "number" }

func (n number) String() string {
	if *n.value == nil {
		return ""
	}
	return strconv.FormatFloat(**n.value, 'g', -1, 64)
}

func (n number) Set(text string) error {
	// A figure pasted from a specification has a typographic minus.
	v, err := strconv.ParseFloat(strings.Replace(text, "−", "-", 1), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return errors.New("give a number with a decimal point and no unit, such as -1.5")
	}
	*n.value = &v
	return nil
}

// layoutFlag adds a flag for a layout's name or a loudspeaker file.
func layoutFlag(cmd *cobra.Command, value *string, name, usage string, more ...string) {
	cmd.Flags().StringVar(value, name, "", usage)
	complete(cmd, name, cobra.ShellCompDirectiveDefault, slices.Concat(layout.Names(), more)...)
}

// complete gives the shell a flag's usual values.
func complete(cmd *cobra.Command, name string, directive cobra.ShellCompDirective, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, directive)))
}

// needs is the argument check of a command that takes at least one.
func needs(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New("name " + what)
		}
		return nil
	}
}

var needsInputs = needs("an input: a file, a folder, @list.txt, or - for standard input")
