package view

import (
	"slices"
	"unicode/utf8"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

func (k *fork) converts() bool { return k.disk.view.Convert && k.source() == volume.Data }

// examine returns the form in which the disk's bytes are shown, or nil.
func (k *fork) examine() *hostform.Form {
	if !k.converts() || k.file == nil {
		return nil
	}
	if !k.examined {
		k.examined, k.form = true, nil
		forms := hostform.For(k.vol.info, k.file.Entry())
		if len(forms) == 0 {
			return nil
		}
		// A file that cannot be read appears as it is, and fails when it is read.
		if data, err := k.file.Read(volume.Data); err == nil {
			k.choose(forms, data)
		}
	}
	if k.form != nil && k.form.Suffix != "" && k.parent.exact(k.name+k.form.Suffix) != nil {
		return nil // a real file has that name
	}
	return k.form
}

func (k *fork) choose(forms []*hostform.Form, data []byte) {
	for _, form := range forms {
		if form.Beside != k.isBeside() {
			continue
		}
		if host, ok := form.Decode(data); ok {
			k.form, k.size = form, int64(len(host))
			return
		}
	}
}

// formFor is the form in which new bytes are expected under this spelling.
func (k *fork) formFor(s spelling) *hostform.Form {
	if k.draft != nil && k.draft.dirty {
		return k.draft.form
	}
	d := k.describe()
	a := s.apply(d.Attr)
	if form := k.formOfNew(s.base, a); a.Type != d.Type || form != nil && (d.Size[volume.Data] == 0 || k.holdsNoText()) {
		return form
	}
	return k.examine()
}

// holdsNoText reports whether the file is shown as it is, and is not text in
// the host's form either, which an editor would save back so.
func (k *fork) holdsNoText() bool {
	if k.file == nil || k.examine() != nil {
		return false
	}
	data, err := k.file.Read(volume.Data)
	return err != nil || isDiskForm(data) || !utf8.Valid(data)
}

// formOfNew is the form that a new file of this name and type would take.
func (k *fork) formOfNew(name string, a volume.Attr) *hostform.Form {
	if !k.converts() {
		return nil
	}
	form, _, _ := hostform.ForNew(k.vol.info, name, a, true)
	return form
}

// extension is what the host form adds to the name.
func (k *fork) extension() string {
	form := k.examine()
	if k.draft != nil {
		form = k.draft.form
	}
	if form == nil {
		return ""
	}
	return form.Suffix
}

// besideFork returns the file's read-only listing or picture, or nil.
func (e *entry) besideFork() *fork {
	if !e.disk.view.Convert || e.state != onDisk {
		return nil
	}
	if e.beside == nil {
		isBeside := func(form *hostform.Form) bool { return form.Beside }
		if !slices.ContainsFunc(hostform.For(e.vol.info, e.describe()), isBeside) {
			return nil
		}
		e.beside = newFork(e, volume.Data)
	}
	if e.beside.examine() == nil {
		return nil
	}
	return e.beside
}
