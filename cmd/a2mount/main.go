// Command a2mount mounts Apple II and Atari 8-bit disk images as folders.
//
// It owns flags, messages, exit codes and going into the background. Each
// command has a file of its name.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
)

// The exit statuses. Scripts depend on them.
const (
	exitFailed = 1
	exitUsage  = 2
)

// errReported fails a command that has already said why.
var errReported = errors.New("failed")

// An app is what the commands share: the flags, and the log that -v opens up.
type app struct {
	flags
	args []string
	log  *logrus.Logger
}

func main() {
	args := os.Args[1:]
	if filepath.Base(os.Args[0]) == helperName {
		var fake bool
		if args, fake = helperArgs(args); fake {
			return
		}
	}
	os.Exit(run(args))
}

func run(args []string) int {
	a := &app{args: args, log: newLogger(os.Stderr)}
	root := a.rootCommand()
	if len(args) == 0 {
		root.SetOut(os.Stderr)
		root.HelpFunc()(root, nil)
		return exitUsage
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteC()
	var usage usageError
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailed
	case errors.As(err, &usage):
		say("%v; see '%s --help'", err, cmd.CommandPath())
		return exitUsage
	}
	say("%v", err)
	return exitFailed
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "a2mount [flags] IMAGE DIR",
		Short: "Mount Apple II and Atari 8-bit disk images as folders",
		Long: `Mount an Apple II or Atari 8-bit disk image on a folder, so that any program
can read and write its files; or work on an image without mounting it.

Exit status: 0 done, 1 failed, 2 wrong usage.`,
		Example: `  a2mount demo mnt
  a2mount disk.po mnt && cp game 'mnt/GAME#062000' && a2mount unmount mnt
  a2mount put disk.po game /`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().CountVarP(&a.verbose, "verbose", "v", "log more; -vv shows each driver call")
	root.PersistentPreRunE = func(*cobra.Command, []string) error { return a.settle() }
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	a.makeMount(root)
	root.AddCommand(
		a.mountCommand(), a.unmountCommand(), a.statusCommand(), a.demoCommand(), a.ramCommand(),
		a.newCommand(), a.infoCommand(), a.checkCommand(), a.convertCommand(),
		a.lsCommand(), a.getCommand(), a.putCommand(), a.rmCommand(), a.mkdirCommand(),
	)
	return root
}

// A usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
