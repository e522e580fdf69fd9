package main

import (
	"context"
	"os"
	"os/signal"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/a2mount/a2mount/internal/copier"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/view"
)

func (a *app) getCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get IMAGE PATH... DEST",
		Short: "Copy files and folders out of an image",
		Long: `Copy files and folders out of an image, as cp -r would, with no mount. PATH /
puts the whole disk's files into DEST, and DEST - is standard output. With
--typed the names carry types and resource forks, and put brings them back.`,
		Example: "  a2mount get --typed disk.po / files\n  a2mount get --convert disk.po HELLO.bas -",
		Args:    wantArgs(3, anyNumber),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.withView(args[0], true, func(v *view.View) error {
				var p progress
				notes, errs := copier.Copier{View: v, Image: args[0], Progress: p.add}.Get(args[1:len(args)-1], args[len(args)-1])
				p.finish()
				for _, note := range notes {
					say("%s", note)
				}
				for _, err := range errs {
					say("%v", err)
				}
				if len(errs) > 0 {
					return errReported
				}
				return nil
			})
		},
	}
	a.viewFlags(cmd)
	a.openFlags(cmd)
	return cmd
}

func (a *app) putCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "put IMAGE SOURCE... PATH",
		Short: "Copy files and folders into an image",
		Long: `Copy files and folders into an image, as cp -r would, with no mount. PATH / is
the top of the disk, and SOURCE - is standard input. Either everything is
copied or nothing changes.

A name such as GAME#062000 sets the type and aux, and the AppleSingle files
that cc65 makes are unwrapped.`,
		Example: "  a2mount put disk.po game 'GAME#062000'\n  a2mount put --convert disk.po hello.bas notes.txt /\n  a2mount put disk.po files/. /",
		Args:    wantArgs(3, anyNumber),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.withView(args[0], false, func(v *view.View) error {
				// Dying would leave half of a large copy for the next open to undo.
				ctx, stop := signal.NotifyContext(context.Background(), endSignals...)
				defer stop()
				var p progress
				defer p.finish()
				return copier.Copier{View: v, Image: args[0], Force: a.force, Progress: p.add}.Put(ctx, args[1:len(args)-1], args[len(args)-1])
			})
		},
	}
	a.forceFlag(cmd, "replace locked files")
	a.writeFlags(cmd)
	return cmd
}

// showProgressAfter keeps the bar from flashing up for quick work.
const showProgressAfter = 300 * time.Millisecond

// progress shows the bytes copied so far, on a terminal.
type progress struct {
	start time.Time
	bytes int64
	bar   *progressbar.ProgressBar
}

func (p *progress) add(bytes int64) {
	if p.start.IsZero() {
		p.start = time.Now()
	}
	if p.bar == nil && time.Since(p.start) > showProgressAfter && term.IsTerminal(int(os.Stderr.Fd())) {
		p.bar = progressbar.NewOptions(-1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	if p.bytes += bytes; p.bar != nil {
		p.bar.Describe("copying: " + image.FormatSize(p.bytes))
	}
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Finish() // a bar that cannot be drawn is no reason to fail
	}
}
