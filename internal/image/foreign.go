package image

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

const (
	unpackApple = "unpack it with CiderPress II or NuLib2"
	unpackHost  = "unpack it first"
)

// foreignFiles are the formats that get mistaken for disk images.
var foreignFiles = []struct {
	at                   int
	signature, what, how string
}{
	{0, "N\xF5F\xE9l\xE5", "a ShrinkIt archive", unpackApple},
	{128, "N\xF5F\xE9l\xE5", "a ShrinkIt archive in Binary II", unpackApple},
	{83, "\x00\x02\x30\x00", "a 140K file wrapped in MacBinary", "'tail -c +129' takes the wrapper off"},
	{0, "\x0AGL", "a Binary II archive", unpackApple},
	{0, "\x00\x05\x16\x00", "an AppleSingle file", "'a2mount put' copies it onto a disk"},
	{0, "\x00\x05\x16\x07", "an AppleDouble header", "the image is the file of the same name without '._'"},
	{0, "A2R", "an A2R flux capture", "export it as WOZ with Applesauce"},
	{0, "MOOF", "a MOOF image of a Macintosh disk", "try CiderPress II"},
	{0, "SCP", "a SuperCard Pro flux capture", "convert it to WOZ or ATX"},
	{0, "HXCPICFE", "an HFE image", "convert it to WOZ or ATR"},
	{0, "PK\x03\x04", "a zip archive", "mount it to see the images inside, or unzip it"},
	{0, "7z\xBC\xAF\x27\x1C", "a 7z archive", unpackHost},
	{0, "Rar!\x1A\x07", "a RAR archive", unpackHost},
	{0, "\x1F\x8B\x08", "compressed twice with gzip", unpackHost},
	{0, "BZh", "compressed with bzip2", unpackHost},
	{0, "\xFD7zXZ\x00", "compressed with xz", unpackHost},
	{0, "\x28\xB5\x2F\xFD", "compressed with zstd", unpackHost},
	{257, "ustar", "a tar archive", unpackHost},
	{0, "SIT!", "a StuffIt archive", unpackHost},
	{0, "StuffIt", "a StuffIt archive", unpackHost},
	{0, "CART", "an Atari cartridge", "it holds no files"},
	{0, "FUJI", "an Atari cassette image", "it holds no files"},
	{0, "version https://git-lfs", "a Git LFS pointer", "'git lfs pull' fetches the image"},
}

// foreignFile says which of those s is, or returns nil.
func foreignFile(s media.Store) error {
	start := make([]byte, blockSize)
	_ = media.ReadStart(s, start) // What cannot be read has no signature.
	for _, f := range foreignFiles {
		if bytes.HasPrefix(start[f.at:], []byte(f.signature)) {
			return unrecognised("this is %s, not a disk image that a2mount reads; %s", f.what, f.how)
		}
	}
	return nil
}

// foreignSystem names a file system that is known and not read, or returns "".
func (d *disk) foreignSystem() string {
	switch {
	case d.info.Drive == media.SIO:
		return foreignAtari(d.blocks)
	case d.sectors != nil:
		if name := foreignFloppy(d.sectors, d.info.PerTrack); name != "" || d.blocks == nil {
			return name
		}
	}
	switch block := readBlock(d.blocks, 2); {
	case hfsBlocks(d.blocks) > 0 || slices.ContainsFunc(d.volumes, func(v *Volume) bool { return hfsBlocks(v.dev) > 0 }):
		return "Macintosh HFS"
	case string(block[:2]) == "\xD2\xD7":
		return "Macintosh MFS"
	case string(readBlock(d.blocks, 0)[510:]) == "\x55\xAA":
		return "a PC's file system or partition table"
	case string(readBlock(d.blocks, 64)[1:6]) == "CD001":
		return "ISO 9660"
	}
	return ""
}

func foreignAtari(dev blockdev.Device) string {
	// The first entry of DOS 3's directory, in sector 16, is only a size and a mark.
	switch first := readBlock(dev, 15); {
	case first[15] == 0xA5 && bytes.Count(first[:14], []byte{0}) == 14:
		return "Atari DOS 3"
	case string(readBlock(dev, 0)[:4]) == "X\x03\x00\x07":
		return "Atari DOS XE"
	}
	return ""
}

func foreignFloppy(sectors blockdev.Device, perTrack int) string {
	// holds looks for a word in high ASCII among the first names of a catalog.
	holds := func(track, sector int, word string) bool {
		high := []byte(word)
		for i := range high {
			high[i] |= 0x80
		}
		return bytes.Contains(readBlock(sectors, track*perTrack+sector)[:32], high)
	}
	switch {
	case holds(1, 0, "RDOS "), holds(1, 0, "SSI GAME SAVE"):
		return "SSI's RDOS"
	case holds(vtocTrack, 7, "DIR         "):
		return "the Gutenberg word processor's file system"
	case perTrack == 16 && isCPMDirectory(readBlock(sectors, 3*perTrack)):
		return "CP/M"
	}
	return ""
}

// hfsBlocks returns the size of the HFS volume on dev, or 0 if there is none.
func hfsBlocks(dev blockdev.Device) int {
	be, header := binary.BigEndian, readBlock(dev, 2)
	count, size := int(be.Uint16(header[0x12:])), int(be.Uint32(header[0x14:]))
	if string(header[:2]) != "BD" || size%blockSize != 0 {
		return 0
	}
	return count * (size / blockSize)
}

// isCPMDirectory reports whether each entry of a sector is erased, or has a
// user number and a printable name. CP/M 3 puts a label and dates among them.
func isCPMDirectory(sector []byte) (found bool) {
	const erased, maxUser, label, dates = 0xE5, 31, 0x20, 0x21
	for entry := range slices.Chunk(sector, 32) {
		unprintable := slices.ContainsFunc(entry[1:12], func(c byte) bool { return c&0x7F < ' ' })
		switch user := entry[0]; {
		case user == erased, user <= maxUser && !unprintable:
			found = true
		case user != label && user != dates:
			return false
		}
	}
	return found
}
