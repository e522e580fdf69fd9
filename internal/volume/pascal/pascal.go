// Package pascal reads and writes Apple Pascal (UCSD p-System) volumes.
//
// It owns the directory and the placing of files. A file is one run of blocks
// and there is no bitmap, so files are moved together when the free space is
// in pieces, as the Filer's K(runch does.
//
// Of this module it imports only blockdev and volume.
package pascal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

const (
	systemName = "pascal"

	blockSize     = 512
	dirStart      = 2 // the blocks before it are for booting
	dirBlocks     = 4
	dirEnd        = dirStart + dirBlocks
	maxFiles      = 77
	maxName       = 15
	maxVolumeName = 7
)

// System is the Apple Pascal file system.
var System = volume.System{Names: []string{systemName}, Probe: probe, Open: open, Format: format}

// A disk is an open volume.
type disk struct {
	dev    blockdev.Device
	header entry
	files  []*file   // by first block, unless the volume is damaged
	saved  directory // as the device has it
	root   *file
	ledger *volume.Ledger
	flawed []int // the blocks that cannot be read
}

var _ volume.Volume = (*disk)(nil)

func (d *disk) Info() volume.Info {
	return volume.Info{
		System:    systemName,
		Name:      d.header.volumeName(),
		BlockSize: blockSize,
		Bytes:     int64(d.header.get(volumeBlocks)) * blockSize,
		Free:      int64(d.ledger.Free()) * blockSize,
		MaxName:   maxName,
		Features:  volume.Types | volume.Dates,
		Text:      volume.PascalText,
	}
}

func (d *disk) Root() volume.File          { return d.root }
func (d *disk) Use(block int) volume.Use   { return d.ledger.Use(block) }
func (d *disk) Findings() []volume.Finding { return d.ledger.Findings() }

func (d *disk) StoredName(name string) (string, error) { return storedName(name, maxName) }

// reserved are the characters that mean something else to the Filer.
const reserved = "$=?,[#:"

func storedName(name string, limit int) (string, error) {
	switch {
	case name == "" || strings.ContainsAny(name, reserved) || strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c > '~' }):
		return "", fmt.Errorf("a Pascal name is printable ASCII with no space and none of %s: %w", reserved, volume.ErrName)
	case len(name) > limit:
		return "", fmt.Errorf("a Pascal name has at most %d characters: %w", limit, volume.ErrNameTooLong)
	}
	return strings.ToUpper(name), nil
}

// A kind is Pascal's file type.
type kind int

const (
	badKind  kind = 1 // covers bad blocks, and so must stay where it is
	codeKind kind = 2
	textKind kind = 3
	dataKind kind = 5
)

// types are the ProDOS types of the kinds: untyped, bad, code, text, info,
// data, graf, foto and secure directory.
var types = []byte{0x00, 0x01, volume.TypePascalCode, volume.TypePascalText, 0xF3, 0x05, 0xF4, 0x08, 0xF5}

func (k kind) fileType() byte {
	if int(k) >= len(types) {
		return types[0]
	}
	return types[k]
}

func kindOf(fileType byte) (kind, error) {
	if fileType == volume.TypeBinary {
		return dataKind, nil
	}
	k := slices.Index(types, fileType)
	if k < 0 {
		return 0, fmt.Errorf("a Pascal disk has the types % X, not %02X: %w", types, fileType, volume.ErrType)
	}
	return kind(k), nil
}

func (d *disk) DefaultAttr(name string) volume.Attr {
	k := dataKind
	switch name = strings.ToUpper(name); {
	case strings.HasSuffix(name, ".TEXT"):
		k = textKind
	case strings.HasSuffix(name, ".CODE"):
		k = codeKind
	}
	return volume.Attr{Type: k.fileType(), Access: volume.Unlocked}
}

func (d *disk) StoredAttr(a volume.Attr) (volume.Attr, error) {
	stored := volume.Attr{Type: a.Type, Access: volume.Unlocked, Modified: dateOf(a.Modified).time()}
	if a.Type == volume.TypeDirectory { // the root's
		return stored, nil
	}
	k, err := kindOf(a.Type)
	stored.Type = k.fileType()
	return stored, err
}
