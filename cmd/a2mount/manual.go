//go:build manual

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// With the tag "manual" this program only writes its own man pages:
//
//	go run -tags manual ./cmd/a2mount TEMPLATES DATE DIR
//
// The commands are in package main, so no other program could reach them.
func init() {
	if len(os.Args) != 4 {
		say("usage: go run -tags manual ./cmd/a2mount TEMPLATES DATE DIR")
		os.Exit(exitUsage)
	}
	if err := writeManual(os.Args[1], os.Args[2], os.Args[3]); err != nil {
		say("%v", err)
		os.Exit(exitFailed)
	}
	os.Exit(0)
}

func writeManual(templates, date, dir string) error {
	pages, err := template.New("").Funcs(template.FuncMap{
		"roff":    roff,
		"page":    pageName,
		"options": optionsOf,
		"ignored": func() string { return strings.TrimPrefix(strings.Join(ignoredOptions, ", "), ", ") },
		"footer":  func() string { return fmt.Sprintf(`%s "a2mount %s"`, date, version) },
	}).ParseFiles(templates)
	if err != nil {
		return err
	}
	write := func(name, section, layout string, cmd *cobra.Command) error {
		var page bytes.Buffer
		folder := filepath.Join(dir, "man"+section)
		if err := errors.Join(pages.ExecuteTemplate(&page, layout, cmd), os.MkdirAll(folder, 0o777)); err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(folder, name+"."+section), page.Bytes(), 0o666)
	}
	root := (&app{}).rootCommand()
	root.InitDefaultVersionFlag()
	root.InitDefaultHelpFlag()
	err = errors.Join(write(root.Name(), "1", "main", root), write(helperName, "8", "helper", root))
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			err = errors.Join(err, write(pageName(cmd), "1", "command", cmd))
		}
	}
	return err
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

// An option is a flag as a man page lists it.
type option struct{ Short, Long, Value, Usage string }

func optionsOf(cmd *cobra.Command) (options []option) {
	add := func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		if f.NoOptDefVal != "" {
			value = ""
		}
		if !f.Hidden {
			options = append(options, option{f.Shorthand, f.Name, value, usage})
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	return options
}

var roffEscapes = strings.NewReplacer(
	`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n"+`\&.`, "\n\n", "\n.sp\n")

// roff keeps text as it is, so that a command can be pasted from its page.
func roff(text string) string { return roffEscapes.Replace("\n" + text)[1:] }
