package main

import (
	"errors"
	"fmt"
	"path"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/copier"
	"github.com/a2mount/a2mount/internal/view"
)

func (a *app) rmCommand() *cobra.Command {
	var recursive bool
	cmd := &cobra.Command{
		Use:     "rm IMAGE PATH...",
		Short:   "Remove files from an image",
		Long:    "Remove files from an image, with no mount. Either all go or nothing changes.",
		Example: "  a2mount rm disk.po GAME\n  a2mount rm -r disk.po OLD",
		Args:    wantArgs(2, anyNumber),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.editEach(args[0], args[1:], func(dir view.Folder, name string) error {
				return a.remove(dir, name, recursive)
			})
		},
	}
	cmd.Flags().BoolVarP(&recursive, "recursive", "r", false, "remove folders and all that they hold")
	a.forceFlag(cmd, "remove locked files")
	a.writeFlags(cmd)
	return cmd
}

func (a *app) remove(dir view.Folder, name string, recursive bool) error {
	e, err := dir.Lookup(name)
	if err != nil {
		return err
	}
	if sub, ok := e.Node.(view.Folder); ok {
		if !recursive {
			return errors.New("is a folder; -r removes it and all that it holds")
		}
		list, err := sub.List()
		if err != nil {
			return err
		}
		for _, child := range list {
			// A fork or a picture has gone with the file before it.
			if err := a.remove(sub, child.Name, true); err != nil && !errors.Is(err, syscall.ENOENT) {
				return fmt.Errorf("%s: %w", child.Name, err)
			}
		}
	}
	if a.force {
		_ = e.Node.Change(view.Change{Locked: new(false)}) // if it fails, so does Remove
	}
	return dir.Remove(name)
}

func (a *app) mkdirCommand() *cobra.Command {
	var parents bool
	cmd := &cobra.Command{
		Use:     "mkdir IMAGE PATH...",
		Short:   "Make folders in an image",
		Long:    "Make folders in an image, with no mount. Either all are made or nothing changes.",
		Example: "  a2mount mkdir disk.po GAMES\n  a2mount mkdir -p disk.po SRC/LIB",
		Args:    wantArgs(2, anyNumber),
		RunE: func(_ *cobra.Command, args []string) error {
			paths := args[1:]
			if parents {
				paths = withParents(paths)
			}
			return a.editEach(args[0], paths, func(dir view.Folder, name string) error {
				e, _ := dir.Lookup(name)
				if _, exists := e.Node.(view.Folder); exists && parents {
					return nil
				}
				_, err := dir.Mkdir(name)
				return err
			})
		},
	}
	cmd.Flags().BoolVarP(&parents, "parents", "p", false, "make the folders above too, and accept those that exist")
	a.writeFlags(cmd)
	return cmd
}

func withParents(paths []string) (all []string) {
	for _, p := range paths {
		at := ""
		for part := range strings.FieldsFuncSeq(path.Clean("/"+p), func(r rune) bool { return r == '/' }) {
			at = path.Join(at, part)
			all = append(all, at)
		}
	}
	return all
}

// editEach applies edit to each path, in one transaction.
func (a *app) editEach(image string, paths []string, edit func(dir view.Folder, name string) error) error {
	return a.withView(image, false, func(v *view.View) error {
		return v.Batch(func() error {
			for _, p := range paths {
				dir, name, err := v.Parent(p)
				if err == nil {
					err = edit(dir, name)
				}
				if err != nil {
					return copier.Named(image+": "+p, err)
				}
			}
			return nil
		})
	})
}
