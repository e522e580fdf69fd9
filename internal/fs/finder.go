package fs

import (
	"encoding/binary"
	"os"
	"strconv"
	"strings"
	"syscall"

	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// The attributes in which macOS keeps a file's type and its resource fork. A
// request for part of the fork comes with "@" and the offset; see positioned.
const (
	finderInfo   = "com.apple.FinderInfo"
	resourceFork = "com.apple.ResourceFork"
)

// The types that Apple gave names of their own, where aux is 0. Any other is
// "p", the type and the aux; the creator is always "pdos".
var macTypes = map[byte]string{0x00: "BINA", volume.TypeText: "TEXT", volume.TypeSystem: "PSYS", 0xB3: "PS16"}

func encodeFinderInfo(a volume.Attr) []byte {
	info := binary.BigEndian.AppendUint16([]byte{'p', a.Type}, a.Aux)
	if name, ok := macTypes[a.Type]; ok && a.Aux == 0 {
		info = []byte(name)
	}
	return append(append(info, "pdos"...), make([]byte, 24)...)
}

// decodeFinderInfo changes nothing for a type that only a Macintosh knows.
func decodeFinderInfo(info []byte) view.Change {
	if len(info) < 8 {
		return view.Change{}
	}
	macType, ours := string(info[:4]), string(info[4:8]) == "pdos"
	for fileType, name := range macTypes {
		if macType == name && (ours || fileType == volume.TypeText) {
			return view.Change{Type: new(fileType), Aux: new(uint16(0))}
		}
	}
	if !ours || info[0] != 'p' {
		return view.Change{}
	}
	return view.Change{Type: new(info[1]), Aux: new(binary.BigEndian.Uint16(info[2:]))}
}

func listFinders(stat view.Stat) (names []string) {
	if !stat.Dir && stat.Keeps&volume.Types != 0 {
		names = append(names, finderInfo)
	}
	if stat.Forked {
		names = append(names, resourceFork)
	}
	return names
}

func cutPosition(name string) (string, int64) {
	if position, ok := strings.CutPrefix(name, resourceFork+"@"); ok {
		off, _ := strconv.ParseUint(position, 10, 32)
		return resourceFork, int64(off)
	}
	return name, 0
}

// getFinders returns nil for an attribute that the node lacks. A caller with
// room for only part of the resource fork gets that part.
func getFinders(n view.Node, name string, room int) ([]byte, error) {
	name, off := cutPosition(name)
	stat, err := n.Stat()
	switch {
	case err != nil || stat.Dir:
		return nil, err
	case name == finderInfo && stat.Keeps&volume.Types != 0:
		return encodeFinderInfo(stat.Attr), nil
	case name != resourceFork || !stat.Forked:
		return nil, nil
	}
	fork := view.ResourceFork(n)
	if stat, err = fork.Stat(); err != nil {
		return nil, err
	}
	if room == 0 {
		room = int(stat.Size)
	}
	value := make([]byte, room)
	count, err := fork.ReadAt(value, off)
	return value[:count], err
}

// setFinders accepts and drops Apple's other attributes, or Finder would fail
// the whole copy.
func setFinders(n view.Node, name string, value []byte) error {
	name, off := cutPosition(name)
	stat, err := n.Stat()
	switch {
	case err != nil:
		return err
	case !strings.HasPrefix(name, "com.apple."):
		return syscall.ENOTSUP
	case name == finderInfo && !stat.Dir && stat.Keeps&volume.Types != 0:
		return n.Change(decodeFinderInfo(value))
	case name != resourceFork:
		return nil
	}
	fork := view.ResourceFork(n)
	if fork == nil {
		return view.Refuse(syscall.EPERM, "only ProDOS files have resource forks")
	}
	flags := os.O_WRONLY
	if off == 0 {
		flags |= os.O_TRUNC
	}
	h, err := fork.Open("", flags)
	if err != nil {
		return err
	}
	_ = h.WriteAt(value, off) // Close repeats its error
	return h.Close()
}
