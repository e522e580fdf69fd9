package volume

// MaxDepth is how many levels of folders are followed or made.
const MaxDepth = 64

// CheckDepth refuses a folder that would lie this many levels down.
func CheckDepth(levels int) error {
	if levels > MaxDepth {
		return Unsupported("more than %d levels of folders", MaxDepth)
	}
	return nil
}

// Height is the number of levels of folders in f, counting itself.
func Height(f File) int {
	if !f.Entry().Dir {
		return 0
	}
	below := 0
	for _, child := range f.List() {
		below = max(below, Height(child))
	}
	return 1 + below
}

// noName is the path of a file whose name is empty.
const noName = "(no name)"

// maxDirPath bounds the memory that the paths of a hostile disk can take.
const maxDirPath = 256

// Path gives a name as findings show it, in the folder with the path dir. That
// is empty for the top folder, and loses its start if it is very long.
func Path(dir, name string) string {
	if name = Escape(name); name == "" {
		name = noName
	}
	switch {
	case dir == "":
		return name
	case len(dir) > maxDirPath:
		return "..." + dir[len(dir)-maxDirPath:] + "/" + name
	}
	return dir + "/" + name
}
