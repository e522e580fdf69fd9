package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

const (
	module = "github.com/a2mount/a2mount/"
	goFUSE = "github.com/hanwen/go-fuse/"
)

var repository = os.DirFS(testenv.Root())

// A layer is a row of the table.
type layer struct {
	name     string
	packages []string // folders, as patterns of path.Match
	imports  []string // names of layers, or "all"
}

var (
	layerRow = regexp.MustCompile("(?m)^\\| (\\w+) \\| (`[^|]*) \\|[^|]*\\|([^|]*)\\|$")
	word     = regexp.MustCompile("[^`, ]+")
)

// table returns the layers, from the top down.
func table(t *testing.T) (layers []layer) {
	t.Helper()
	text, err := fs.ReadFile(repository, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(text), "\n## Layers\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, row := range layerRow.FindAllStringSubmatch(section, -1) {
		layers = append(layers, layer{row[1], word.FindAllString(row[2], -1), word.FindAllString(row[3], -1)})
	}
	if len(layers) == 0 {
		t.Fatal("docs/architecture.md has no table of layers")
	}
	return layers
}

func matches(pattern, folder string) bool {
	ok, _ := path.Match(pattern, folder) // a bad pattern is found by matching nothing
	return ok
}

// layerOf returns the first layer that names a folder.
func layerOf(layers []layer, folder string) layer {
	for _, l := range layers {
		if slices.ContainsFunc(l.packages, func(pattern string) bool { return matches(pattern, folder) }) {
			return l
		}
	}
	return layer{}
}

// A source is a Go file.
type source struct {
	path, folder string
	isTest       bool
	imports      []string
	syntax       *ast.File
}

func sources(t *testing.T) (all []source) {
	t.Helper()
	err := fs.WalkDir(repository, ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case e.IsDir() && name != "." && (e.Name() == "testdata" || e.Name()[0] == '.' || name == "mnt"):
			return fs.SkipDir
		case e.IsDir() || path.Ext(name) != ".go":
			return nil
		}
		text, err := fs.ReadFile(repository, name)
		if err != nil {
			return err
		}
		s := source{path: name, folder: path.Dir(name), isTest: strings.HasSuffix(name, "_test.go")}
		if s.syntax, err = parser.ParseFile(token.NewFileSet(), name, text, parser.SkipObjectResolution); err != nil {
			return err
		}
		for _, spec := range s.syntax.Imports {
			s.imports = append(s.imports, strings.Trim(spec.Path.Value, `"`))
		}
		all = append(all, s)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestTablePointsDown(t *testing.T) {
	layers := table(t)
	for i, l := range layers {
		for _, name := range l.imports {
			below := slices.ContainsFunc(layers[i:], func(other layer) bool { return other.name == name })
			if !below && (i > 0 || name != "all") {
				t.Errorf("the layer %s may import %s, which is not below it", l.name, name)
			}
		}
	}
}

func TestTableIsComplete(t *testing.T) {
	layers, all := table(t), sources(t)
	for _, s := range all {
		if layerOf(layers, s.folder).name == "" {
			t.Errorf("%s: its package is not in docs/architecture.md", s.path)
		}
	}
	for _, l := range layers {
		for _, pattern := range l.packages {
			if !slices.ContainsFunc(all, func(s source) bool { return matches(pattern, s.folder) }) {
				t.Errorf("docs/architecture.md names %s, which is no package", pattern)
			}
		}
	}
}

func TestImportsFollowTable(t *testing.T) {
	layers := table(t)
	for _, s := range sources(t) {
		from := layerOf(layers, s.folder)
		if s.isTest || slices.Contains(from.imports, "all") {
			continue
		}
		for _, imported := range s.imports {
			if strings.HasPrefix(imported, goFUSE) && s.folder != "internal/fs" {
				t.Errorf("%s imports go-fuse, which is for internal/fs alone", s.path)
			}
			folder, ours := strings.CutPrefix(imported, module)
			if to := layerOf(layers, folder); ours && !slices.Contains(from.imports, to.name) {
				t.Errorf("%s imports %s, but the layer %s may import only %v", s.path, folder, from.name, from.imports)
			}
		}
	}
}

func TestNoInternalNameIsPromised(t *testing.T) {
	for _, s := range sources(t) {
		if s.isTest || s.folder != "disk" && s.folder != "mount" {
			continue
		}
		var internal []string
		for _, imported := range s.imports {
			if strings.Contains(imported, ".") { // all but the standard library
				internal = append(internal, path.Base(imported))
			}
		}
		ast.FileExports(s.syntax)
		ast.Inspect(s.syntax, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.BlockStmt:
				return false
			case *ast.SelectorExpr:
				if from, ok := n.X.(*ast.Ident); ok && slices.Contains(internal, from.Name) {
					t.Errorf("%s exports something that names %s.%s", s.path, from, n.Sel)
				}
			}
			return true
		})
	}
}
