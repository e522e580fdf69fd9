package apple

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// wozFirstBlock is where track data starts, after INFO, TMAP and the table of TRKS.
const wozFirstBlock = 3

// createWOZ makes a file of version 2. It is formatted already, because only
// its sectors tell a recording's shape.
func createWOZ(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	if shape.Drive != media.Disk2 && shape != blocks(800) && shape != blocks(1600) {
		return nil, errors.New("a WOZ image holds only a 5.25-inch disk, or a 3.5-inch disk of 400K or 800K")
	}
	if _, err := s.WriteAt(erasedWOZ(shape), 0); err != nil {
		return nil, err
	}
	w, err := readWOZ(s)
	if err != nil {
		return nil, err
	}
	w.info.Shape = shape
	if err := media.Decode(w).Format(media.DefaultVolume); err != nil {
		return nil, err
	}
	if err := w.Flush(); err != nil {
		return nil, err
	}
	return openWOZ(s, ext)
}

func erasedWOZ(shape media.Shape) []byte {
	var info wozInfo
	*info.version(), *info.cleaned() = 2, 1
	copy(info.creator(), fmt.Sprintf("%-32s", "a2mount"))
	format, tracks, sides := gcr.Sony, gcr.SonyTracks, shape.Sectors/800
	*info.diskType() = woz35
	if shape.Drive == media.Disk2 {
		format, tracks, sides = gcr.Sixteen, shape.Sectors/shape.PerTrack, 1
		*info.diskType(), *info.bootFormat() = woz525, 1
		if shape.PerTrack == 13 {
			format, *info.bootFormat() = gcr.Thirteen, 2
		}
	}
	*info.sides(), *info.bitTiming() = byte(sides), info.usualTiming()

	tmap, table := slices.Repeat([]byte{noTrack}, wozSlots), make([]byte, wozSlots*len(wozTrack{}))
	next := wozFirstBlock
	for index := range tracks * sides {
		number := index / sides
		if format == gcr.Sony {
			tmap[2*number+index%sides] = byte(index)
		} else {
			// The head is wide enough to read a track from a quarter track away.
			for slot := max(0, 4*number-1); slot <= 4*number+1; slot++ {
				tmap[slot] = byte(index)
			}
		}
		bits := format.TrackBits(number)
		size := (bits + 8*blockBytes - 1) / (8 * blockBytes)
		entry := (*wozTrack)(table[index*len(wozTrack{}):])
		le.PutUint16(entry.firstBlock(), uint16(next))
		le.PutUint16(entry.blocks(), uint16(size))
		le.PutUint32(entry.count(), uint32(bits))
		le.PutUint16(info.largestTrack(), max(le.Uint16(info.largestTrack()), uint16(size)))
		next += size
	}

	file := le.AppendUint32([]byte(wozSignature), 0)
	file = appendChunk(file, "INFO", info[:])
	file = appendChunk(file, "TMAP", tmap)
	return appendChunk(file, "TRKS", append(table, make([]byte, (next-wozFirstBlock)*blockBytes)...))
}

func appendChunk(file []byte, id string, body []byte) []byte {
	return append(le.AppendUint32(append(file, id...), uint32(len(body))), body...)
}
