package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// Go cannot fork, so a mount goes into the background by starting this program
// again with childVariable set. The child shares the terminal until the folder
// is usable, so that it can say why it fails. Then it writes to readyFD.
const (
	childVariable = "A2MOUNT_BACKGROUND"
	readyFD       = 3
)

// background runs this program with args, and returns once it has mounted.
func background(args []string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	ready, theirs, err := os.Pipe()
	if err != nil {
		return err
	}
	child := exec.Command(program, args...)
	child.Args[0] = "a2mount"
	child.Env = append(os.Environ(), childVariable+"=1")
	child.Stderr, child.ExtraFiles = os.Stderr, []*os.File{theirs}
	child.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := errors.Join(child.Start(), theirs.Close()); err != nil {
		return err
	}
	if _, err := io.ReadFull(ready, make([]byte, 1)); err == nil {
		return nil
	}
	if err = child.Wait(); child.ProcessState.ExitCode() == exitFailed {
		return errReported
	}
	return fmt.Errorf("the mount ended before it was ready: %w", err)
}

// fromParent returns the pipe to a parent that is waiting in background, or nil.
func fromParent() *os.File {
	if os.Getenv(childVariable) == "" {
		return nil
	}
	syscall.CloseOnExec(readyFD)
	return os.NewFile(readyFD, "ready")
}

// detach lets go of the terminal and the working folder, and lets the parent return.
func detach(parent, log *os.File) error {
	if err := errors.Join(unix.Dup2(int(log.Fd()), unix.Stderr), os.Chdir("/")); err != nil {
		return err
	}
	_, err := parent.Write([]byte{1})
	return errors.Join(err, parent.Close())
}
