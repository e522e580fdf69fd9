// Package prodos reads and writes ProDOS volumes, and those of the Apple III's
// SOS, which are the same.
//
// It owns directories, index blocks and the volume bitmap. Sector order and
// image containers are settled before a block arrives here.
//
// Of this module it imports only blockdev and volume, so it can be tested
// without a mount, a driver or an image file.
package prodos

import (
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

const (
	systemName = "prodos"

	blockSize  = 512
	bootBlocks = 2
	volumeKey  = 2 // the key block of the volume directory
	maxBlocks  = 0xFFFF
	maxEOF     = 0xFFFFFF
	maxName    = 15
)

// System is the ProDOS file system.
var System = volume.System{Names: []string{systemName}, Probe: probe, Open: open, Format: format}

// A disk is an open volume.
type disk struct {
	dev    blockdev.Device
	blocks int // as the header claims
	root   *file
	ledger *volume.Ledger

	bitmapAt    int
	bitmap      volume.Bitmap
	savedBitmap []byte      // as the device has it
	changed     []*dirBlock // directory blocks that the device does not have yet
	run         run
}

var _ volume.Volume = (*disk)(nil)

// readVolumeKey returns block 2 if it begins a volume directory.
func readVolumeKey(dev blockdev.Device) (*dirBlock, blockdev.Status, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, status, err
	}
	if status.BlockSize != blockSize || status.Blocks <= volumeKey {
		return nil, status, fmt.Errorf("prodos: %d blocks of %d bytes: %w", status.Blocks, status.BlockSize, volume.ErrFormat)
	}
	key := &dirBlock{number: volumeKey}
	if err := dev.ReadBlocks(volumeKey, key.bytes[:]); err != nil {
		return nil, status, fmt.Errorf("prodos: block %d: %w", volumeKey, err)
	}
	h := key.entry(0)
	if key.link(previousBlock) != 0 || h.storage() != volumeHeader || len(h.name()) == 0 ||
		h.get(entryLength) != entrySize || h.get(totalBlocks) <= volumeKey {
		return nil, status, fmt.Errorf("prodos: block %d: no volume directory: %w", volumeKey, volume.ErrFormat)
	}
	return key, status, nil
}

func probe(dev blockdev.Device) (volume.Match, bool) {
	b, _, err := readVolumeKey(dev)
	if err != nil {
		return volume.Match{}, false
	}
	match := volume.Match{System: systemName, Name: b.entry(0).casedName(volumeCase), Blocks: b.entry(0).get(totalBlocks)}
	for range usualDirBlocks {
		match.Score++
		for slot := range entriesPerBlock {
			if e := b.entry(slot); e.storage() != deleted && e.get(headerPointer) == volumeKey {
				match.Score++
			}
		}
		previous, next := b.number, b.link(nextBlock)
		if next == 0 || dev.ReadBlocks(next, b.bytes[:]) != nil || b.link(previousBlock) != previous {
			break
		}
		b.number = next
	}
	return match, true
}

func (d *disk) Info() volume.Info {
	return volume.Info{
		System:    systemName,
		Name:      d.root.name,
		BlockSize: blockSize,
		Bytes:     int64(d.blocks) * blockSize,
		Free:      int64(d.ledger.Free()) * blockSize,
		MaxName:   maxName,
		Features: volume.Folders | volume.ResourceForks | volume.Types | volume.Locks |
			volume.Dates | volume.CreationDates | volume.Holes,
		Text: volume.PlainText,
	}
}

func (d *disk) Root() volume.File          { return d.root }
func (d *disk) Use(block int) volume.Use   { return d.ledger.Use(block) }
func (d *disk) Findings() []volume.Finding { return d.ledger.Findings() }

func (d *disk) StoredName(name string) (string, error) {
	if err := checkName(name); err != nil {
		return "", err
	}
	return name, nil
}

func checkName(name string) error {
	switch {
	case name == "" || !isLetter(name[0]):
		return fmt.Errorf("ProDOS names start with a letter: %w", volume.ErrName)
	case strings.ContainsFunc(name, isIllegal):
		return fmt.Errorf("ProDOS names hold only letters, digits and periods: %w", volume.ErrName)
	case len(name) > maxName:
		return fmt.Errorf("ProDOS names have at most %d characters: %w", maxName, volume.ErrNameTooLong)
	}
	return nil
}

func isIllegal(c rune) bool {
	return c > 'z' || !isLetter(byte(c)) && c != '.' && (c < '0' || c > '9')
}

func isLetter(c byte) bool { return isUpper(c) || isLower(c) }
func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }
func isLower(c byte) bool  { return 'a' <= c && c <= 'z' }

func (d *disk) DefaultAttr(name string) volume.Attr {
	a := volume.Attr{Type: volume.TypeBinary, Access: volume.Unlocked}
	switch name = strings.ToUpper(name); {
	case strings.HasSuffix(name, ".TXT"):
		a.Type = volume.TypeText
	case strings.HasSuffix(name, ".SYSTEM"):
		a.Type, a.Aux = volume.TypeSystem, 0x2000
	}
	return a
}

func (d *disk) StoredAttr(a volume.Attr) (volume.Attr, error) {
	a.Created, a.Modified = stampOf(a.Created).time(), stampOf(a.Modified).time()
	return a, nil
}
