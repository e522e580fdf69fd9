package ataridos

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func config(system string, size, sectors int) volumetest.Config {
	return volumetest.Config{
		System: System, Params: volume.Params{System: system}, BlockSize: size, Blocks: sectors,
		RootEntries: 64, BadNames: []string{"A*", "A?", "A:B", "A>B", "A-B", "A.B.C", ".A", "A B"},
	}
}

var (
	single   = config(dos2, 128, 720)
	double   = config(dos2, 256, 720)
	enhanced = config(dos25, 128, 1040)
	// MyDOS has short links on the first and long links on the second.
	mySingle   = config(myDOS, 128, 720)
	myEnhanced = config(myDOS, 128, 1040)
	myLarge    = config(myDOS, 256, 2880)

	configs = []volumetest.Config{single, double, enhanced, mySingle, myEnhanced, myLarge}
)

var (
	sector    = ataritest.Sector
	each      = volumetest.Each
	mkdir     = volumetest.Mkdir
	read      = volumetest.Read
	wantBytes = volumetest.WantBytes
)

func mount(t *testing.T, dev blockdev.Device) volume.Volume {
	t.Helper()
	return volumetest.Open(t, System, dev)
}

func TestConformance(t *testing.T) { each(t, configs, volumetest.Run) }
func TestModel(t *testing.T) {
	each(t, []volumetest.Config{double, enhanced, mySingle, myEnhanced}, volumetest.Model)
}
func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, single, double, enhanced, mySingle, myEnhanced) }

func TestFullDisksSatisfyAnotherReader(t *testing.T) {
	each(t, append(configs[:5:5], config(myDOS, 256, 65535)), func(t *testing.T, c volumetest.Config) {
		disk := c.Sample(t)
		volumetest.Fill(t, mount(t, disk))
		ataritest.SecondOpinion(t, System, nil, disk)
	})
}

var corpus = []struct {
	name, system string
	oddities     int
}{
	{"dos1-master.atr", dos1, 0},
	{"dos1-protected.atx", dos1, 2},
	{"dos20d-labels.atr", dos2, 0},
	{"dos20s-bibodos.xfd", dos2, 0},
	{"dos20s-ossdosxl.atr", dos2, 0},
	{"dos20s-short-512.atr", dos2, 0},
	{"dos20s-topdos.atr", dos2, 0},
	{"dos25-disktool.atr", dos25, 0},
	{"dos25-kyan-headerless.atr", dos25, 2},
	{"mydos-8192x128.atr", myDOS, 0},
	{"mydos-dd-padded-boot.atr", myDOS, 0},
	{"mydos-dd.dcm", myDOS, 0},
	{"mydos-ed-comms.atr", myDOS, 0},
	{"mydos-sillypack23.atr", myDOS, 0},
}

func TestRealDisks(t *testing.T) {
	for _, disk := range corpus {
		t.Run(disk.name, func(t *testing.T) {
			dev := ataritest.Device(t, disk.name)
			if match, ok := System.Probe(dev); !ok || match.System != disk.system {
				t.Errorf("Probe gives %+v, %t; want %s", match, ok, disk.system)
			}
			v := mount(t, dev)
			volumetest.CompareManifest(t, v, testenv.Corpus(t, "atari/"+disk.name+".tsv"), "")
			if got := v.Findings(); len(got) != disk.oddities || volume.Worst(got).Level != volume.Oddity {
				t.Errorf("the findings are %v; want %d oddities", got, disk.oddities)
			}
			if disk.system == dos1 {
				return
			}
			before := ataritest.Load(t, disk.name)
			after := volumetest.Clone(before)
			volumetest.Exercise(t, System, after)
			ataritest.SecondOpinion(t, System, before, after)

			if disk.oddities > 0 {
				mended, err := mount(t, before).Repair()
				if err != nil || len(mended) != disk.oddities {
					t.Errorf("Repair gives %v, %v", mended, err)
				}
				ataritest.SecondOpinion(t, System, nil, before)
			}
		})
	}
}

// Emptying a real disk must leave the VTOC that we would have formatted.
func TestFormatAgreesWithRealDisks(t *testing.T) {
	for name, c := range map[string]volumetest.Config{
		"dos20s-ossdosxl.atr":      single,
		"dos20d-labels.atr":        double,
		"dos25-disktool.atr":       enhanced,
		"mydos-dd-padded-boot.atr": config(myDOS, 256, 720),
		"mydos-ed-comms.atr":       myEnhanced,
	} {
		theirs, ours := ataritest.Load(t, name), c.Format(t)
		v := mount(t, theirs)
		for _, f := range v.Root().List() {
			volumetest.Must(t, f.Remove())
		}
		for _, n := range v.(*vol).vtoc.table.Sectors {
			wantBytes(t, fmt.Sprint(name, " sector ", n), sector(ours, n), sector(theirs, n)[:128]...)
		}
	}
}

func TestMyDOSAtEveryTurningPoint(t *testing.T) {
	for _, size := range []int{128, 256} {
		for _, sectors := range []int{720, 721, 943, 944, 1021, 1022, 1023, 1024, 1040, 1967, 1968, 2991, 2992, 65535, 65536} {
			disk := blockdev.NewMemory(size, sectors)
			volumetest.Must(t, System.Format(disk, volume.Params{System: myDOS}))
			v, total := mount(t, disk), vtocHead(sector(disk, vtocSector)).total()
			if info := v.Info(); info.System != myDOS || info.Free != int64(total*size) || len(v.Findings()) > 0 ||
				v.Use(min(sectors, 65535)-1) != volume.Free {
				t.Errorf("%dx%d has a total of %d and opens as %+v, %v", sectors, size, total, info, v.Findings())
			}
		}
	}
}

func TestFormatRefusesOtherShapes(t *testing.T) {
	for _, c := range []volumetest.Config{
		config(dos2, 128, 1040), config(dos25, 128, 720), config(dos25, 256, 1040),
		config(myDOS, 512, 720), config(myDOS, 128, 719), config(dos1, 128, 720),
	} {
		if err := System.Format(blockdev.NewMemory(c.BlockSize, c.Blocks), c.Params); !errors.Is(err, volume.ErrUnsupported) {
			t.Errorf("%s on %dx%d: %v", c.Params.System, c.Blocks, c.BlockSize, err)
		}
	}
}

func TestProbeRefusesDisksWithNoFileSystem(t *testing.T) {
	refuse := func(what string, disk *blockdev.Memory) {
		t.Helper()
		if match, ok := System.Probe(disk); ok {
			t.Errorf("%s matches as %+v", what, match)
		}
	}
	disk := blockdev.NewMemory(128, 1040)
	area := disk.Bytes[(vtocSector-1)*128:][:9*128]
	for b := range 256 {
		copy(area, bytes.Repeat([]byte{byte(b)}, len(area)))
		refuse(fmt.Sprintf("a disk full of $%02X", b), disk)
	}
	for seed := range 20000 {
		copy(area, volumetest.Bytes(seed, len(area)))
		refuse("noise", disk)
	}

	disk = single.Format(t)
	copy(disk.Bytes, volumetest.Bytes(1, 100*128))
	disk.Bytes[1] = 100
	refuse("a boot program on a formatted disk", disk)
	disk = single.Format(t)
	copy(disk.Bytes[(rootSector-1)*128:], volumetest.Bytes(1, 8*128))
	refuse("a VTOC before a program's data", disk)
	disk = twoFiles(t, single)
	clear(disk.Bytes[:vtocSector*128])
	refuse("a directory with no VTOC and no files", disk)
}

func TestALongBootProgramIsNotOverwritten(t *testing.T) {
	disk := single.Format(t)
	disk.Bytes[1] = 10
	program := slices.Clone(disk.Bytes[:10*128])
	volumetest.Fill(t, mount(t, disk))
	wantBytes(t, "the boot program", disk.Bytes, program...)
	if got := mount(t, disk).Findings(); len(got) != 1 || got[0].Path != bootPath || got[0].Block != 4 {
		t.Errorf("the findings are %v", got)
	}

	disk = twoFiles(t, single)
	disk.Bytes[1] = 0xFF
	if got := mount(t, disk).Info().Free; got != 702*128 {
		t.Errorf("with files where the boot program would be, %d bytes are free", got)
	}
}

func TestDOS25HidesFilesAboveSector719(t *testing.T) {
	disk := enhanced.Format(t)
	v := mount(t, disk)
	f := volumetest.Create(t, v, v.Root(), "A", make([]byte, 707*125))
	wantBytes(t, "a file up to 719", sector(disk, rootSector), 0x42)
	volumetest.Must(t, f.Write(volume.Data, make([]byte, 707*125+1)))
	wantBytes(t, "a file past 719", sector(disk, rootSector), 0x03)
	wantBytes(t, "the link over 720", sector(disk, 719)[125:], 721>>8, 721&0xFF)
	wantBytes(t, "the second count", sector(disk, vtoc2Sector)[122:], 302&0xFF, 302>>8)
	volumetest.Must(t, f.SetAttr(volume.Attr{Access: volume.Locked}))
	wantBytes(t, "locked", sector(disk, rootSector), 0x23)
	volumetest.Must(t, f.Write(volume.Data, nil))
	wantBytes(t, "emptied", sector(disk, rootSector), 0x62, 1, 0, 4, 0)
}

func TestMovingRewritesFileNumbers(t *testing.T) {
	disk := mySingle.Format(t)
	v := mount(t, disk)
	dir := mkdir(t, v.Root(), "D")
	f := volumetest.Create(t, v, v.Root(), "A", make([]byte, 130))
	wantBytes(t, "the link of file 1", sector(disk, 12)[125:], 1<<2, 13, 125)
	volumetest.Must(t, f.Move(dir, "A"))
	wantBytes(t, "the first link of file 0", sector(disk, 12)[125:], 0, 13, 125)
	wantBytes(t, "the last link of file 0", sector(disk, 13)[125:], 0, 0, 5)
}

func TestAFolderNeedsEightSectorsInARow(t *testing.T) {
	v := mount(t, mySingle.Format(t))
	var gaps []volume.File
	for i := range 3 {
		gaps = append(gaps, volumetest.Create(t, v, v.Root(), fmt.Sprint("GAP", i), make([]byte, 7*125)))
		volumetest.Create(t, v, v.Root(), fmt.Sprint("WALL", i), nil)
	}
	volumetest.Fill(t, v)
	for _, f := range gaps {
		volumetest.Must(t, f.Remove())
	}
	if _, err := v.Root().Mkdir("D", volume.Attr{}); !errors.Is(err, volume.ErrNoSpace) {
		t.Errorf("Mkdir gives %v", err)
	}
}

func TestDOS1IsOnlyRead(t *testing.T) {
	disk := single.Format(t)
	vtocHead(sector(disk, vtocSector)).set(codeDOS1, totalDOS1)
	copy(sector(disk, rootSector), "\x40\x02\x00\x02\x00OLD        ")
	copy(sector(disk, 2)[125:], []byte{0, 3, 0})
	copy(sector(disk, 3)[125:], []byte{0, 0, 0x80 + 5})
	v := mount(t, disk)
	if got := len(read(t, v, "OLD")); got != 130 || v.Info().ReadOnly == nil {
		t.Errorf("read %d bytes from %+v", got, v.Info())
	}
	f := volumetest.Find(t, v, "OLD")
	_, create := v.Root().Create("NEW", volume.Attr{}, nil)
	_, repair := v.Repair()
	for i, err := range []error{create, repair, f.Write(volume.Data, nil), f.Remove(), f.Move(v.Root(), "B"), f.SetAttr(volume.Attr{})} {
		if !errors.Is(err, volume.ErrUnsupported) {
			t.Errorf("change %d gives %v", i, err)
		}
	}
}
