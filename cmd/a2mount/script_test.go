package main

import (
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"a2mount": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  filepath.Join("testdata", "script"),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"poke": poke},
		Setup: func(env *testscript.Env) error {
			env.Setenv("XDG_STATE_HOME", filepath.Join(env.WorkDir, ".state"))
			return nil
		},
	})
}

// poke FILE OFFSET HEX overwrites some bytes of a file.
func poke(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 3 {
		ts.Fatalf("usage: poke FILE OFFSET HEX")
	}
	offset, offsetErr := strconv.Atoi(args[1])
	patch, patchErr := hex.DecodeString(args[2])
	ts.Check(errors.Join(offsetErr, patchErr))
	data := []byte(ts.ReadFile(args[0]))
	copy(data[offset:], patch)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o644))
}
