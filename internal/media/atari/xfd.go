package atari

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/media"
)

// XFD is the sectors and nothing else. Having no signature, it takes a file of
// exactly an Atari floppy's size, or one of whole sectors with an Atari extension.
var XFD = media.Container{Extensions: []string{".xfd"}, Open: openXFD, Create: createXFD}

// floppyLengths are those of single and enhanced density, and of double
// density on one side and on two. With full boot sectors the last would be
// 720 blocks, too likely a size for some other disk.
var floppyLengths = []int64{720 * 128, 1040 * 128, 720*256 - 384, 720 * 256, 1440*256 - 384}

// xfdSectorSize guesses from the length, which is the only clue.
func xfdSectorSize(length int64) int {
	if length <= enhanced.Bytes() {
		return 128
	}
	return 256
}

func openXFD(s media.Store, ext string) (media.Medium, error) {
	length := s.Size()
	named := ext == ".xfd" || ext == ".atr"
	possible := length%bootLen == 0 && length >= shortBoot.area && length <= (maxSectors+1)*256
	if !possible || !named && !slices.Contains(floppyLengths, length) {
		return nil, media.ErrFormat
	}
	return openDump(s, nil, xfdSectorSize(length), length)
}

func createXFD(s media.Store, _ string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	if xfdSectorSize(shape.Bytes()) != shape.SectorSize {
		return nil, fmt.Errorf("an XFD cannot record that its %d sectors have %d bytes: use .atr",
			shape.Sectors, shape.SectorSize)
	}
	return createDump(s, nil, shape, fullBoot)
}
