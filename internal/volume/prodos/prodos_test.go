package prodos

import (
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func config(blocks int) volumetest.Config {
	return volumetest.Config{
		System:      System,
		BlockSize:   blockSize,
		Blocks:      blocks,
		MaxFile:     16_777_215,
		RootEntries: 51,
		Types:       []byte{volume.TypeText, volume.TypeSystem, 0xB3},
		BadNames:    []string{"1ST", ".A", "A B", "A_B", "A/B", "A[", "Aé"},
		Reader:      testenv.Apple,
		Image:       func(disk []byte) (string, []byte) { return "disk.po", disk },
	}
}

func TestConformance(t *testing.T) {
	t.Run("140K", func(t *testing.T) { volumetest.Run(t, config(280)) })
	t.Run("two bitmap blocks", func(t *testing.T) { volumetest.Run(t, config(4100)) })
}

func TestModel(t *testing.T) {
	t.Run("tiny", func(t *testing.T) { volumetest.Model(t, config(60)) })
	t.Run("400K", func(t *testing.T) { volumetest.Model(t, config(800)) })
}

func TestRealDisks(t *testing.T) { volumetest.AppleCorpus(t, config(0), "prodos") }

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, config(64), config(130)) }
