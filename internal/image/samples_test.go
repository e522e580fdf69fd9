package image

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

var le, be = binary.LittleEndian, binary.BigEndian

// bare returns the blocks or sectors of an empty volume.
func bare(fs, name string, blocks int) []byte {
	dev := blockdev.NewMemory(blockSize, blocks)
	if fs == "dos33" {
		dev.BlockSize = sectorSize
	}
	return must(dev, systemNamed(fs).Format(dev, volume.Params{System: fs, Name: name})).Bytes
}

// setAside marks blocks used in the bitmap of a new ProDOS volume.
func setAside(prodos []byte, from, to int) []byte {
	for n := from; n < to; n++ {
		volume.Bitmap(prodos[6*blockSize:]).Mark(n, false)
	}
	return prodos
}

func apmOf(sizes []int, parts ...[]byte) []byte {
	disk := patched(make([]byte, 8*blockSize), 0, "ER")
	for i, part := range parts {
		e := disk[(i+1)*blockSize:]
		copy(e, "PM")
		be.PutUint32(e[4:], uint32(len(parts)))
		be.PutUint32(e[8:], uint32(len(disk)/blockSize))
		be.PutUint32(e[12:], uint32(sizes[i]))
		copy(e[16:], fmt.Sprint("Part ", i+1))
		disk = append(disk, part...)
	}
	return disk
}

// hybridOf lays track 17 of a DOS disk, whose bitmap calls all else free, over
// a host in ProDOS order.
func hybridOf(t testing.TB, host []byte) []byte {
	disk := append(host, make([]byte, 140*kilo-len(host))...)
	copy(disk[17*4096:18*4096], madeBytes(t, "a.po", NewOptions{FS: "dos33"})[17*4096:])
	return disk
}

func blocksFrom(first, end int) func(int) bool {
	return func(offset int) bool { return first*blockSize <= offset && offset < end*blockSize }
}

// layouts has a disk of each kind, and the bytes that each volume may change.
var layouts = []struct {
	name, volumes string
	build         func(t testing.TB) []byte
	owns          []func(offset int) bool
	large         bool
}{
	{
		name: "Pascal volumes end to end", volumes: "1:pascal:A 2:pascal:B 3:pascal:C",
		build: func(testing.TB) []byte {
			return slices.Concat(bare("pascal", "A", 100), bare("pascal", "B", 50), bare("pascal", "C", 130))
		},
		owns: []func(int) bool{blocksFrom(2, 100), blocksFrom(102, 150), blocksFrom(152, 280)},
	}, {
		name: "Apple Partition Map", volumes: "1:prodos:A 2::Part 2 3:pascal:C",
		build: func(testing.TB) []byte {
			return apmOf([]int{200, 10, 100}, bare("prodos", "A", 200), make([]byte, 10*blockSize), bare("pascal", "C", 100))
		},
		owns: []func(int) bool{blocksFrom(10, 208), nil, blocksFrom(220, 318)},
	}, {
		name: "MicroDrive", volumes: "1:prodos:A 2:prodos:B",
		build: func(testing.TB) []byte {
			table := patched(make([]byte, 256*blockSize), 0, "\xCA\xCC")
			table[0x0C], table[0x0D] = 1, 1
			for at, n := range map[int]uint32{0x20: 256, 0x40: 200, 0x80: 456, 0xA0: 150} {
				le.PutUint32(table[at:], n)
			}
			return slices.Concat(table, bare("prodos", "A", 200), bare("prodos", "B", 150))
		},
		owns: []func(int) bool{blocksFrom(258, 456), blocksFrom(458, 606)},
	}, {
		name: "CFFA", volumes: "1:prodos:A 2:prodos:B", large: true,
		build: func(testing.TB) []byte { return slices.Concat(bare("prodos", "A", cffaStep), bare("prodos", "B", 300)) },
		owns:  []func(int) bool{blocksFrom(2, cffaStep-1), blocksFrom(cffaStep+2, cffaStep+300)},
	}, {
		name: "UniDOS or AmDOS", volumes: "1:dos33:DOS-254 2:dos33:DOS-254",
		build: func(t testing.TB) []byte { return madeBytes(t, "a.po", NewOptions{FS: "dos33", Split: 2}) },
		owns:  []func(int) bool{blocksFrom(16, 800), blocksFrom(816, 1600)},
	}, {
		name: "OzDOS", volumes: "1:dos33:DOS-254 2:dos33:DOS-254",
		build: func(testing.TB) (disk []byte) {
			for sector := range slices.Chunk(bare("dos33", "", 800), sectorSize) {
				disk = append(append(disk, sector...), sector...)
			}
			return disk
		},
		owns: []func(int) bool{func(at int) bool { return at%512 >= 256 }, func(at int) bool { return at%512 < 256 }},
	}, {
		name: "DOS.MASTER", volumes: "1:prodos:HOST 2:dos33:DOS-254 3:dos33:DOS-254",
		build: func(testing.TB) []byte {
			return slices.Concat(setAside(bare("prodos", "HOST", 800), 240, 800)[:240*blockSize], bare("dos33", "", 280), bare("dos33", "", 280))
		},
		owns: []func(int) bool{blocksFrom(2, 240), blocksFrom(248, 520), blocksFrom(528, 800)},
	}, {
		// The first volume's bitmap wrongly calls ProDOS's blocks free.
		name: "DOS.MASTER", volumes: "1:prodos:HOST 2:dos33:DOS-254 3:dos33:DOS-254",
		build: func(testing.TB) []byte {
			disk := slices.Concat(bare("dos33", "", 800), bare("dos33", "", 800))
			copy(disk, setAside(bare("prodos", "HOST", 1600), 48+15, 1600)[:63*blockSize])
			for track := range 3 {
				clear(disk[17*32*sectorSize+0x38+4*track:][:4])
			}
			return disk
		},
		owns: []func(int) bool{blocksFrom(2, 48), blocksFrom(63, 800), blocksFrom(816, 1600)},
	}, {
		name: "Pascal ProFile Manager", volumes: "1:prodos:HOST 2:pascal:A 3:pascal:B",
		build: func(testing.TB) []byte {
			host := setAside(bare("prodos", "HOST", 400), 198, 400)
			entry := host[2*blockSize+4+0x27:]
			copy(entry, "\x4BPASCAL.AREA")
			entry[0x10], entry[0x11], entry[0x13], entry[0x25] = 0xEF, 198, 202, 2
			host[2*blockSize+0x25] = 1
			copy(host[198*blockSize:], "\xCA\x00\x02\x00\x03PPM\xC8\x00\x64\x00\x00\x00\x00\x00\x2C\x01\x64\x00")
			return slices.Concat(host[:200*blockSize], bare("pascal", "A", 100), bare("pascal", "B", 100))
		},
		owns: []func(int) bool{blocksFrom(2, 198), blocksFrom(202, 300), blocksFrom(302, 400)},
	}, {
		// Tracks 3 to 16 are free in both bitmaps, and so go to neither.
		name: "hybrid", volumes: "1:prodos:HOST 2:dos33:DOS-254",
		build: func(t testing.TB) []byte { return hybridOf(t, setAside(bare("prodos", "HOST", 280), 136, 280)) },
		owns:  []func(int) bool{blocksFrom(2, 24), blocksFrom(136, 280)},
	}, {
		name: "hybrid", volumes: "1:pascal:HOST 2:dos33:DOS-254",
		build: func(t testing.TB) []byte {
			disk := hybridOf(t, bare("pascal", "HOST", 136))
			clear(disk[17*4096+0x38:][:4*17])
			return disk
		},
		owns: []func(int) bool{blocksFrom(2, 136), blocksFrom(136, 280)},
	},
}
