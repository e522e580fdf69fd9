package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/mounter"
	"github.com/a2mount/a2mount/internal/view"
)

// The files of the sample disk, in host form.
var demoFiles = []struct{ path, content string }{
	{"ReadMe.txt", `This folder is a ProDOS disk for the Apple II.

Whatever you do here is in the image by the time the command returns.
The demo mounts it with --convert, so text has the host's line ends and
the BASIC program is a listing that you can edit.
`},
	{"Hello.bas", `10 HOME
20 FOR I = 1 TO 10
30 PRINT TAB( I);"HELLO FROM A2MOUNT"
40 NEXT
`},
	// JSR HOME; JSR BELL; RTS
	{"Code/Beep#060300", "\x20\x58\xFC\x20\x3A\xFF\x60"},
	{"Code/Beep.txt", "Beep clears the screen and rings the bell: BRUN CODE/BEEP\n"},
}

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "demo DIR",
		Short:   "Make a sample disk and mount it",
		Long:    "Make the 800K ProDOS image DIR.po, unless it exists, and mount it on DIR with --convert.",
		Example: "  a2mount demo mnt",
		Args:    wantArgs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := filepath.Clean(args[0])
			path := dir + ".po"
			a.convert = true
			if err := mounter.Check(dir, a.log); err != nil {
				return err
			}
			verb := "Reused"
			if _, err := os.Lstat(path); errors.Is(err, os.ErrNotExist) {
				if verb, err = "Made", a.makeDemo(path); err != nil {
					return err
				}
			}
			if err := background([]string{"mount", "--convert", "--", path, dir}); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), `%s %s and mounted it on %[3]s. Try:

  cat %[3]s/Hello.bas
  echo 'Hello, Apple II' > %[3]s/Note.txt
  %[4]s ls -l %[2]s

When you are done:

  %[4]s unmount %[3]s
`, verb, shellWord(path), shellWord(dir), programName())
			return nil
		},
	}
}

func (a *app) makeDemo(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := image.New(path, image.NewOptions{FS: "prodos", Size: 800 << 10, Name: "DEMO"}); err != nil {
		return err
	}
	return a.withView(path, false, func(v *view.View) error {
		if _, err := v.Root().Mkdir("Code"); err != nil {
			return err
		}
		for _, file := range demoFiles {
			dir, name, err := v.Parent(file.path)
			if err == nil {
				_, err = view.Put(dir, name, []byte(file.content), time.Now())
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

var plainWord = regexp.MustCompile(`^[\w./@%+=:,-]+$`)

func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(printable(word), "'", `'\''`) + "'"
}

// programName is how the user can run this program again.
func programName() string {
	if strings.Contains(os.Args[0], "go-build") {
		return "go run ./cmd/a2mount"
	}
	return shellWord(os.Args[0])
}
