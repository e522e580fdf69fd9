package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/fs"
)

// flags holds the flags that mean the same on every command that they fit.
type flags struct {
	verbose int
	json    bool
	force   bool

	readOnly  bool
	unprotect bool
	volume    int
	order     string
	fs        string
	engine    string
	rom       string

	writeDevice                 bool
	typed, raw, convert, device bool

	foreground bool
	mount      fs.Options
}

// openFlags adds the flags that say how to open an image.
func (a *app) openFlags(cmd *cobra.Command) {
	cmd.Flags().IntVar(&a.volume, "volume", 0, "use only volume `N` of several, counted from 1")
	cmd.Flags().BoolVar(&a.unprotect, "unprotect", false, "ignore the image's write-protect flag; the flag itself stays")
	a.orderFlag(cmd)
	a.fsFlag(cmd)
	a.engineFlags(cmd)
}

// viewFlags adds the flags that say how files are shown.
func (a *app) viewFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.typed, "typed", false, "list names with their type suffix, and list resource forks")
	cmd.Flags().BoolVar(&a.raw, "raw", false, "DOS 3.x files with their headers and every sector")
	cmd.Flags().BoolVar(&a.convert, "convert", false, "text, BASIC and pictures in host form")
}

// writeFlags adds the flags of a command that changes files without a mount.
func (a *app) writeFlags(cmd *cobra.Command) {
	a.viewFlags(cmd)
	a.openFlags(cmd)
	a.optionsFlag(cmd)
}

func (a *app) orderFlag(cmd *cobra.Command) {
	choiceFlag(cmd, &a.order, "order", "sector order", "dos", "prodos")
}

func (a *app) fsFlag(cmd *cobra.Command) {
	choiceFlag(cmd, &a.fs, "fs", "file system", "prodos", "pascal", "dos33", "dos32", "dos2", "dos25", "mydos", "sparta")
}

func (a *app) engineFlags(cmd *cobra.Command) {
	choiceFlag(cmd, &a.engine, "engine", "run the driver in Go (the default) or as 6502 firmware", "native", "rom")
	cmd.Flags().StringVar(&a.rom, "rom", "", "run the firmware in `FILE`; implies --engine rom")
}

func (a *app) jsonFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print JSON")
}

func (a *app) forceFlag(cmd *cobra.Command, usage string) {
	cmd.Flags().BoolVar(&a.force, "force", false, usage)
}

// settle checks the flags against each other once they are parsed.
func (a *app) settle() error {
	a.log.SetLevel(min(logrus.InfoLevel+logrus.Level(a.verbose), logrus.TraceLevel))
	switch {
	case a.volume < 0:
		return usagef("--volume counts from 1")
	case a.rom != "" && a.engine == "native":
		return usagef("--rom cannot go with --engine native")
	case a.device && (a.typed || a.raw || a.convert):
		return usagef("--device shows no files, so --typed, --raw and --convert cannot go with it")
	}
	return nil
}

// A choice is a flag that takes one of a few words.
type choice struct {
	value *string
	words []string
}

func choiceFlag(cmd *cobra.Command, value *string, name, usage string, words ...string) {
	cmd.Flags().Var(choice{value, words}, name, usage+": "+strings.Join(words, ", "))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return "WORD" }

func (c choice) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(c.words, word) {
		return fmt.Errorf("choose from %s", strings.Join(c.words, ", "))
	}
	*c.value = word
	return nil
}

// anyNumber is a count of arguments with no upper bound.
const anyNumber = -1

// wantArgs accepts from least to most arguments, and otherwise shows the usage.
func wantArgs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("too few arguments: usage is '%s'", cmd.UseLine())
		case most != anyNumber && len(args) > most:
			return usagef("too many arguments: usage is '%s'", cmd.UseLine())
		}
		return nil
	}
}
