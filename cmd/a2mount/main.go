// Command a2mount mounts Apple II and Atari 8-bit disk images as folders.
//
// It owns flags, messages, exit codes and going into the background. Each
// command has a file of its name.
package main

import (
	"errors"
	"fmt"
	"os"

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
	log *logrus.Logger
}

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	a := &app{log: newLogger(os.Stderr)}
	root := a.rootCommand()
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
		Use:           "a2mount",
		Short:         "Mount Apple II and Atari 8-bit disk images as folders",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().CountVarP(&a.verbose, "verbose", "v", "log more; -vv shows each driver call")
	root.PersistentPreRunE = func(*cobra.Command, []string) error { return a.settle() }
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	root.AddCommand(a.newCommand(), a.infoCommand(), a.checkCommand(), a.convertCommand())
	return root
}

// A usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
