package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// A block is fenced text. One that follows a line such as "`Makefile`:" is that file.
var block = regexp.MustCompile("(?ms)(?:^`([^`\n]+)`:\n\n)?^```(\\w+)\n(.*?)^```$")

// recipes checks the outcome of each section of docs/recipes.md, after setting its scene.
var recipes = map[string]struct {
	before func(h *host)
	after  func(h *host, output string)
}{
	"Build a disk with cc65": {
		func(h *host) {
			testenv.Program(h, "make")
			testenv.Program(h, "cl65")
		},
		func(h *host, output string) {
			h.contains(output, "0803")
			const wrapper = 58 // cc65's AppleSingle header
			h.stores("hello.po", "HELLO", "06/0803", h.read("hello")[wrapper:])
		},
	},
	"Edit a BASIC program": {
		func(*host) {},
		func(h *host, output string) {
			h.contains(output, `20 PRINT "HELLO, WORLD"`)
			h.stores("work.dsk", "HELLO", "FC/-", []byte("\x07\x08\x0A\x00\x97\x00\x1B\x08\x14\x00\xBA\"HELLO, WORLD\"\x00\x00\x00"))
		},
	},
	"Search a collection": {
		func(h *host) {
			h.sh(`mkdir -p disks/games; a2mount new disks/games/work.dsk; echo '10 PRINT "HELLO, WORLD"' > HELLO.bas
				a2mount put --convert disks/games/work.dsk HELLO.bas /`)
			h.sh("mv " + h.corpus("prodos/prodos-2.4.2.po") + " disks")
		},
		func(h *host, output string) {
			h.contains(output, "mnt/games/work.dsk/HELLO.bas", "mnt/prodos-2.4.2.po/BASIC.SYSTEM")
		},
	},
}

func TestRecipes(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "recipes.md"))
	sections := strings.Split(string(page), "\n## ")[1:]
	if err != nil || len(sections) != len(recipes) {
		t.Fatalf("%d recipes, want %d (error: %v)", len(sections), len(recipes), err)
	}
	for _, section := range sections {
		title, text, _ := strings.Cut(section, "\n")
		t.Run(title, func(t *testing.T) {
			t.Parallel()
			recipe, ok := recipes[title]
			if !ok {
				t.Fatal("this recipe has no test")
			}
			h := newHost(t)
			recipe.before(h)
			var output string
			for _, match := range block.FindAllStringSubmatch(text, -1) {
				if file, language, body := match[1], match[2], match[3]; file != "" {
					h.write(file, []byte(body))
				} else if language == "sh" {
					output += h.sh(body) + "\n"
				}
			}
			recipe.after(h, output)
		})
	}
}
