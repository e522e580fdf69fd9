package image

import (
	"errors"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A Finding is one thing wrong with an image.
type Finding struct {
	Volume int // 0 for the image as a whole
	volume.Finding
}

func imageFinding(number int, level volume.Level, part, text string) Finding {
	return Finding{number, volume.Finding{Level: level, Path: part, Block: volume.NoBlock, Text: text}}
}

// Check lists what is wrong with the container, the layout and each volume.
func (img *Image) Check() ([]Finding, error) {
	d := img.disk
	if d == nil {
		return nil, img.broken
	}
	var findings []Finding
	if d.info.Damage != nil {
		findings = append(findings, imageFinding(0, volume.Damage, "(container)", d.info.Damage.Error()))
	}
	if d.loss != "" {
		findings = append(findings, imageFinding(0, volume.Unreadable, "(container)", d.loss))
	}
	for _, note := range d.notes {
		findings = append(findings, imageFinding(0, volume.Unreadable, "(partition map)", note))
	}
	for _, v := range img.Volumes() {
		findings = append(findings, v.check()...)
	}
	if !Sound(findings) {
		// Half of one disk and half of the next looks like damage.
		if err := img.readWhole(); err != nil {
			return nil, err
		}
	}
	return findings, nil
}

func (v *Volume) check() (findings []Finding) {
	if v.unsafe != nil && !errors.Is(v.unsafe, blockdev.ErrWriteProtected) {
		findings = append(findings, imageFinding(v.Number, volume.Damage, "(volume)", v.unsafe.Error()))
	}
	if v.system == nil {
		return append(findings, imageFinding(v.Number, volume.Oddity, "(volume)", "has no file system that a2mount knows, and was not checked"))
	}
	err := v.visit(func(opened volume.Volume) {
		for _, f := range opened.Findings() {
			findings = append(findings, Finding{v.Number, f})
		}
	})
	if err != nil {
		return append(findings, imageFinding(v.Number, volume.Damage, "(volume)", err.Error()))
	}
	return findings
}

// Repair mends bitmaps, counts and back-pointers in one transaction, and
// returns what it mended. It leaves damaged volumes alone. Generation grows.
func (img *Image) Repair() ([]Finding, error) {
	var mended []Finding
	err := img.Update(func() error {
		for _, v := range img.Volumes() {
			var findings []volume.Finding
			var err error
			if v.ReadOnly() == nil {
				findings, err = v.opened.Repair()
			}
			if v.release(); err != nil {
				return err
			}
			for _, f := range findings {
				mended = append(mended, Finding{v.Number, f})
			}
		}
		return nil
	})
	if err != nil {
		return nil, img.named(err)
	}
	img.reload()
	return mended, img.broken
}

// Sound reports whether nothing worse than an oddity was found.
func Sound(findings []Finding) bool {
	return !slices.ContainsFunc(findings, func(f Finding) bool { return f.Level > volume.Oddity })
}
