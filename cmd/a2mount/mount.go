package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/fs"
	"github.com/a2mount/a2mount/internal/mounter"
)

// endSignals ask a program to end in good order.
var endSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP}

func (a *app) mountCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mount [flags] IMAGE DIR",
		Short: "Mount an image as a folder (the default command)",
		Long: `Mount an image on DIR, which is made if it is missing, and return once it can
be used. IMAGE may also be a card in a reader, or a folder or zip of images.

The mount is writable, unless the image is write-protected, compressed or
damaged. It runs in the background and logs to a file that 'a2mount status'
names: look there when a program says only "Invalid argument".`,
		Example: `  a2mount mount disk.po mnt
  a2mount mount --convert master.woz mnt
  a2mount mount -r archive.zip mnt`,
	}
	a.makeMount(cmd)
	return cmd
}

// makeMount makes cmd mount its arguments.
func (a *app) makeMount(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if !cmd.HasParent() && len(args) > 0 {
			if err := misspelt(cmd, args); err != nil {
				return err
			}
		}
		return wantArgs(2, 2)(cmd, args)
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return a.serve(mounter.Config{Image: args[0], Dir: args[1]})
	}
	cmd.Flags().BoolVarP(&a.readOnly, "read-only", "r", false, "never write to the image")
	a.serveFlags(cmd)
	a.openFlags(cmd)
}

// misspelt fails if what would be the image is more likely meant as a command.
func misspelt(root *cobra.Command, args []string) error {
	if _, err := os.Stat(args[0]); err == nil {
		return nil
	}
	root.SuggestionsMinimumDistance = 2
	if info, err := os.Stat(args[len(args)-1]); err == nil && !info.IsDir() && len(args) == 2 {
		root.SuggestionsMinimumDistance = 1 // "mnt disk.po" is arguments swapped, not "mount"
	}
	if like := root.SuggestionsFor(args[0]); len(like) > 0 {
		return usagef("%q is neither a command nor a file, but is like 'a2mount %s'", args[0], like[0])
	}
	if len(args) != 2 {
		return usagef("%q is neither a command nor a file", args[0])
	}
	return nil
}

// serveFlags adds the flags of a command that mounts.
func (a *app) serveFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVarP(&a.foreground, "foreground", "f", false, "stay attached and log to standard error; Ctrl-C unmounts")
	cmd.Flags().BoolVar(&a.device, "device", false, "no file system: one file, disk.img, holding the blocks")
	a.optionsFlag(cmd)
	a.viewFlags(cmd)
}

// serve mounts, in another process unless it is to stay in the foreground.
func (a *app) serve(c mounter.Config) error {
	parent := fromParent()
	if !a.foreground && parent == nil {
		return background(a.args)
	}
	c.Open, c.View, c.Mount, c.LogFile = a.imageOptions(), a.viewOptions(), a.mount, parent != nil
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, endSignals...)
	// A log that nobody reads any more must not end the mount.
	signal.Ignore(syscall.SIGPIPE)
	// With little on the heap the collector would run every few hundred files,
	// and with much it would double the memory. These bytes even that out; they
	// are never touched, so they take none themselves.
	defer runtime.KeepAlive(make([]byte, 20<<20))
	debug.SetGCPercent(45)
	s, err := mounter.Start(c)
	if err != nil {
		return nameHolder(c.Image, err)
	}
	if parent != nil {
		a.log.SetFormatter(lineFormat{timed: true})
		if err := detach(parent, s.Log); err != nil {
			return errors.Join(err, s.Abort(), s.Wait().Err())
		}
	}
	a.log.Info(describeMount(c))
	go a.unmountOn(signals, s)
	return report(s.Wait())
}

func describeMount(c mounter.Config) string {
	if c.RAM != nil {
		return "mounted a RAM disk on " + c.Dir
	}
	return fmt.Sprintf("mounted %s on %s", c.Image, c.Dir)
}

func (a *app) unmountOn(signals <-chan os.Signal, s *mounter.Session) {
	<-signals
	if err := s.Unmount(); errors.Is(err, fs.ErrBusy) {
		a.log.Warn("unmounting though the folder is in use; files open for writing stay as last closed")
		if err := s.Abort(); err != nil {
			a.log.Error(err)
		}
	} else if err != nil {
		a.log.Error(errors.Join(err, s.Abort()))
	}
}

func report(r mounter.Report) error {
	for _, note := range r.Notes {
		say("%s", note)
	}
	return r.Err()
}
