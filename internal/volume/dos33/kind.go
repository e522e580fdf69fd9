package dos33

import (
	"fmt"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// A kind is one of DOS's eight file types.
type kind struct {
	letter   rune
	typeByte byte
	fileType byte // the nearest ProDOS type
	// header is how many bytes precede the data. Its last two are the length;
	// a binary file has its load address before them.
	header int
}

var (
	text    = kind{'T', 0x00, volume.TypeText, 0}
	program = kind{'A', 0x02, volume.TypeApplesoft, 2}
	memory  = kind{'B', 0x04, volume.TypeBinary, 4}
	special = kind{'S', 0x08, 0xF2, 0}

	kinds = []kind{
		text, program, memory, special,
		{'I', 0x01, volume.TypeInteger, 2},
		{'R', 0x10, 0xFE, 0},
		{'a', 0x20, 0xF3, 0},
		{'b', 0x40, 0xF4, 0},
	}
)

// applesoftStart is where DOS loads an Applesoft program.
const applesoftStart = 0x0801

// kind treats a type byte with several bits set as S, which hides no sector.
func (e *entry) kind() kind {
	if i := slices.IndexFunc(kinds, func(k kind) bool { return k.typeByte == e.typeByte() }); i >= 0 {
		return kinds[i]
	}
	return special
}

func kindOf(fileType byte) (kind, error) {
	if i := slices.IndexFunc(kinds, func(k kind) bool { return k.fileType == fileType }); i >= 0 {
		return kinds[i], nil
	}
	return kind{}, fmt.Errorf("type $%02X: DOS has only 04, 06, F2, F3, F4, FA, FC and FE: %w", fileType, volume.ErrType)
}

// attr gives the attributes of a file whose header has this load address.
func (k kind) attr(address uint16, locked bool) volume.Attr {
	a := volume.Attr{Type: k.fileType, Access: volume.Unlocked.WithLock(locked)}
	switch k {
	case memory:
		a.Aux = address
	case program:
		a.Aux = applesoftStart
	}
	return a
}

var errNoResource = volume.Unsupported("DOS files have no resource fork")

// checkFork says whether a file of this kind can have such a fork.
func (k kind) checkFork(fork volume.Fork, size int) error {
	limit := maxFileSectors * sectorSize
	if fork == volume.Resource {
		return errNoResource
	} else if fork == volume.Data && k.header > 0 {
		limit = 0xFFFF
	}
	if size > limit {
		return fmt.Errorf("a DOS file of type %c holds at most %d bytes: %w", k.letter, limit, volume.ErrTooBig)
	}
	return nil
}

// withHeader turns a Data fork into a Raw one.
func (k kind) withHeader(address uint16, data []byte) []byte {
	header := le.AppendUint16(le.AppendUint16(nil, address), uint16(len(data)))
	return slices.Concat(header[len(header)-k.header:], data)
}

// isHole reports whether sector i of raw is left out. Only text can do without
// a sector, since DOS stops loading the other types at a hole; and never
// without its last, which records the length.
func (k kind) isHole(raw []byte, i int) bool {
	return k == text && (i+1)*sectorSize < len(raw) && isZero(raw[i*sectorSize:][:sectorSize])
}

// cost is the number of sectors that a fork takes, lists included. data may be nil.
func (k kind) cost(fork volume.Fork, size int, data []byte) int {
	if fork == volume.Data {
		size += k.header
	}
	length := sectorsFor(size)
	total := length + listsFor(length)
	for i := range length {
		if k.isHole(data, i) {
			total--
		}
	}
	return total
}

func sectorsFor(size int) int { return (size + sectorSize - 1) / sectorSize }

// listsFor is never zero: the catalog must point somewhere.
func listsFor(sectors int) int { return max(1, (sectors+pairsPerList-1)/pairsPerList) }

func isZero(p []byte) bool { return !slices.ContainsFunc(p, func(c byte) bool { return c != 0 }) }

func (d *disk) StoredAttr(a volume.Attr) (volume.Attr, error) {
	k, err := kindOf(a.Type)
	if err != nil {
		return volume.Attr{}, err
	}
	return k.attr(a.Aux, a.Access.IsLocked()), nil
}

func (d *disk) DefaultAttr(name string) volume.Attr {
	if strings.HasSuffix(strings.ToUpper(name), ".TXT") {
		return text.attr(0, false)
	}
	return memory.attr(0, false)
}
