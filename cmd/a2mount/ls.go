package main

import (
	"bufio"
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/copier"
	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// A listed is one line of ls. The JSON names are a promise.
type listed struct {
	Path     string    `json:"path"`
	Name     string    `json:"name"`
	Dir      bool      `json:"dir"`
	Size     int64     `json:"size"`
	Type     string    `json:"type,omitempty"`
	Aux      string    `json:"aux,omitempty"`
	Locked   bool      `json:"locked"`
	Forked   bool      `json:"forked"`
	Modified time.Time `json:"modified,omitzero"`
	Created  time.Time `json:"created,omitzero"`
}

func (a *app) lsCommand() *cobra.Command {
	var long, recursive bool
	cmd := &cobra.Command{
		Use:   "ls IMAGE [PATH]",
		Short: "List the files of an image",
		Long: `List the files of an image, with no mount. With -l the columns are type, aux,
size, date, lock and name.`,
		Example: "  a2mount ls -l disk.po\n  a2mount ls -R --json disk.po GAMES",
		Args:    wantArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.withView(args[0], true, func(v *view.View) error {
				at := path.Join(append([]string{"/"}, args[1:]...)...)
				top, err := v.Resolve(at)
				if err != nil {
					return copier.Named(args[0]+": "+at[1:], err)
				}
				l := &lister{image: args[0], recursive: recursive, lines: []listed{}}
				if f, ok := top.Node.(view.Folder); ok {
					l.folder(f, "")
				} else {
					l.add(top, top.Name)
				}
				if a.json {
					err = printJSON(cmd.OutOrStdout(), l.lines)
				} else {
					err = l.print(cmd.OutOrStdout(), long)
				}
				if err == nil && l.failed {
					return errReported
				}
				return err
			})
		},
	}
	cmd.Flags().BoolVarP(&long, "long", "l", false, "show type, aux, size, date and lock")
	cmd.Flags().BoolVarP(&recursive, "recursive", "R", false, "list the folders within too")
	a.jsonFlag(cmd)
	a.viewFlags(cmd)
	a.openFlags(cmd)
	return cmd
}

type lister struct {
	image     string
	recursive bool
	lines     []listed
	failed    bool
}

func (l *lister) check(at string, err error) {
	if err != nil {
		say("%v", copier.Named(strings.TrimSuffix(l.image+": "+at, ": "), err))
		l.failed = true
	}
}

func (l *lister) folder(f view.Folder, at string) {
	list, err := f.List()
	l.check(at, err)
	for _, e := range list {
		l.add(e, path.Join(at, e.Name))
		if sub, ok := e.Node.(view.Folder); ok && l.recursive {
			l.folder(sub, path.Join(at, e.Name))
		}
	}
}

func (l *lister) add(e view.Entry, at string) {
	s, err := e.Node.Stat()
	l.check(at, err)
	line := listed{
		Path: at, Name: e.Name, Dir: s.Dir, Size: s.Size, Locked: s.Access.IsLocked(), Forked: s.Forked,
		Modified: s.Modified, Created: s.Created,
	}
	if s.Keeps&volume.Types != 0 {
		line.Type, line.Aux = fmt.Sprintf("%02X", s.Type), fmt.Sprintf("%04X", s.Aux)
	}
	l.lines = append(l.lines, line)
}

// typeNames are those that BASIC.SYSTEM's catalog shows.
var typeNames = map[string]string{
	"01": "BAD", "02": "PCD", "03": "PTX", "04": "TXT", "05": "PDA", "06": "BIN", "08": "FOT", "0F": "DIR",
	"19": "ADB", "1A": "AWP", "1B": "ASP", "B3": "S16", "EF": "PAS", "F0": "CMD",
	"FA": "INT", "FB": "IVR", "FC": "BAS", "FD": "VAR", "FE": "REL", "FF": "SYS",
}

func (l *lister) print(w io.Writer, long bool) error {
	out := bufio.NewWriter(w)
	for _, line := range l.lines {
		name := printable(line.Path)
		if line.Dir {
			name += "/"
		}
		if !long {
			fmt.Fprintln(out, name)
			continue
		}
		kind, date, lock := "-", "-", "-"
		if line.Type != "" {
			kind = fmt.Sprintf("%-3s $%s $%s", typeNames[line.Type], line.Type, line.Aux)
		}
		if !line.Modified.IsZero() {
			date = line.Modified.Format("2006-01-02 15:04")
		}
		if line.Locked {
			lock = "locked"
		}
		fmt.Fprintf(out, "%-13s %8d  %-16s  %-6s  %s\n", kind, line.Size, date, lock, name)
	}
	return out.Flush()
}
