package pascal

import (
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func config(blocks int) volumetest.Config {
	return volumetest.Config{
		System:      System,
		BlockSize:   blockSize,
		Blocks:      blocks,
		RootEntries: 77,
		NoBitmap:    true,
		Types:       []byte{0x00, 0x02, 0x03, 0xF3, 0xF4, 0x08, 0xF5},
		BadNames:    []string{"A B", "A:B", "$", "A=", "A?", "A,B", "A[3]", "#4", "A\x7F"},
		Reader:      testenv.Apple,
		Image:       func(disk []byte) (string, []byte) { return "disk.po", disk },
	}
}

func TestConformance(t *testing.T) {
	t.Run("140K", func(t *testing.T) { volumetest.Run(t, config(280)) })
	t.Run("800K", func(t *testing.T) { volumetest.Run(t, config(1600)) })
}

func TestModel(t *testing.T) {
	t.Run("tiny", func(t *testing.T) { volumetest.Model(t, config(60)) })
	t.Run("140K", func(t *testing.T) { volumetest.Model(t, config(280)) })
	t.Run("bad blocks", func(t *testing.T) {
		c := config(100)
		c.Types = []byte{badKind.fileType()}
		volumetest.Model(t, c)
	})
}

func TestRealDisks(t *testing.T) { volumetest.AppleCorpus(t, config(0), "pascal") }

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, config(40)) }
