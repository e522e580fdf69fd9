package split

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
)

type claim struct {
	first, blocks uint32
	kind          string
}

func apm(claims ...claim) *blockdev.Memory {
	disk := filled(100, 0)
	copy(disk.Bytes, "ER")
	for i, c := range claims {
		e := disk.Bytes[(i+1)*blockSize:]
		copy(e, "PM")
		be.PutUint32(e[4:], uint32(len(claims)))
		be.PutUint32(e[8:], c.first)
		be.PutUint32(e[12:], c.blocks)
		copy(e[0x30:], c.kind)
	}
	return disk
}

func microDrive(first, second []claim) *blockdev.Memory {
	disk := filled(100, 0)
	copy(disk.Bytes, "\xCA\xCC")
	for table, claims := range [][]claim{first, second} {
		disk.Bytes[0x0C+table] = byte(len(claims))
		for i, c := range claims {
			le.PutUint32(disk.Bytes[[]int{0x20, 0x80}[table]+4*i:], c.first)
			le.PutUint32(disk.Bytes[[]int{0x40, 0xA0}[table]+4*i:], c.blocks)
		}
	}
	return disk
}

// ppm has its area at blocks 10 to 59.
func ppm(claims ...claim) *blockdev.Memory {
	disk := filled(100, 0)
	b := disk.Bytes[10*blockSize:]
	copy(b, []byte{50, 0, byte(len(claims)), 0, 3, 'P', 'P', 'M'})
	for i, c := range claims {
		le.PutUint16(b[8*(i+1):], uint16(c.first))
		le.PutUint16(b[8*(i+1)+2:], uint16(c.blocks))
		if c.kind == "protected" {
			b[8*(i+1)+5] = 0x80
		}
	}
	return disk
}

func readAny(disk blockdev.Device) (Map, bool) {
	if m, ok := ReadMap(disk); ok {
		return m, true
	}
	return ReadPPM(disk, 10, 50)
}

func TestMaps(t *testing.T) {
	brokenOff := apm(claim{10, 10, ""}, claim{20, 10, ""})
	brokenOff.Bytes[2*blockSize] = 0
	for name, c := range map[string]struct {
		disk *blockdev.Memory
		want string // "!" marks a read-only partition
		note string
	}{
		"sorted, without map, drivers and free space": {
			apm(claim{50, 50, "Apple_HFS"}, claim{1, 9, "Apple_partition_map"}, claim{10, 5, "Apple_Driver43"},
				claim{15, 35, "Apple_PRODOS"}, claim{90, 9999, "Apple_FREE"}), "15+35 50+50", ""},
		"overlapping":      {apm(claim{10, 21, ""}, claim{30, 10, ""}, claim{40, 10, ""}), "10+21! 30+10! 40+10", ""},
		"one over many":    {apm(claim{10, 60, ""}, claim{20, 10, ""}, claim{40, 10, ""}), "10+60! 20+10! 40+10!", ""},
		"over the map":     {apm(claim{2, 10, ""}, claim{20, 10, ""}), "2+10! 20+10", ""},
		"over a driver":    {apm(claim{10, 10, "Apple_Driver"}, claim{19, 10, ""}), "19+10!", ""},
		"past the end":     {apm(claim{10, 10, ""}, claim{90, 0xFFFFFFFF, ""}), "10+10 90+10!", ""},
		"beyond the end":   {apm(claim{10, 10, ""}, claim{100, 10, ""}), "10+10", "block 100 is left out"},
		"broken off":       {brokenOff, "10+10", "after 1 of its 2"},
		"both tables":      {microDrive([]claim{{10, 10, ""}}, []claim{{20, 0x80000000 | 30, ""}}), "10+10 20+30", ""},
		"over block 0":     {microDrive([]claim{{0, 10, ""}}, nil), "0+10!", ""},
		"too many":         {microDrive(make([]claim, 9), []claim{{10, 10, ""}}), "", ""},
		"no map":           {filled(100, 0), "", ""},
		"area":             {ppm(claim{12, 20, ""}, claim{32, 28, "protected"}), "12+20 32+28!", ""},
		"out of its area":  {ppm(claim{2, 6, ""}, claim{50, 20, ""}), "50+10!", "block 2 is left out"},
		"over its own map": {ppm(claim{11, 20, ""}), "11+20!", ""},
	} {
		m, ok := readAny(c.disk)
		var got []string
		for _, p := range m.Partitions {
			got = append(got, fmt.Sprintf("%d+%d", p.First, p.Blocks)+map[bool]string{true: "!"}[p.ReadOnly != nil])
		}
		notes := strings.Join(m.Notes, "; ")
		if strings.Join(got, " ") != c.want || ok != (c.want != "") || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %v, notes %q; want %s, %q", name, got, notes, c.want, c.note)
		}
	}
}

// FuzzMaps demands that every partition lies on the disk, and that none that
// can be written shares a block with another.
func FuzzMaps(f *testing.F) {
	f.Add(apm(claim{10, 40, "Apple_PRODOS"}, claim{1, 9, "Apple_partition_map"}, claim{50, 50, "Apple_HFS"}).Bytes[:4*blockSize], false)
	f.Add(microDrive([]claim{{10, 10, ""}, {20, 10, ""}}, []claim{{40, 30, ""}}).Bytes[:256], false)
	f.Add(ppm(claim{12, 20, ""}, claim{32, 28, ""}).Bytes[10*blockSize:][:256], true)
	f.Fuzz(func(t *testing.T, data []byte, inArea bool) {
		disk := filled(100, 0)
		copy(disk.Bytes[map[bool]int{true: 10 * blockSize}[inArea]:], data)
		m, _ := readAny(disk)
		for i, p := range m.Partitions {
			if _, err := Window(disk, p.First, p.Blocks); err != nil || p.Blocks == 0 {
				t.Fatalf("%+v: %v", p, err)
			}
			meets := func(q Partition) bool { return q.First < p.end() && p.First < q.end() }
			if p.ReadOnly == nil && (p.First == 0 || slices.ContainsFunc(slices.Delete(slices.Clone(m.Partitions), i, i+1), meets)) {
				t.Fatalf("%+v is writable in %+v", p, m.Partitions)
			}
		}
	})
}
