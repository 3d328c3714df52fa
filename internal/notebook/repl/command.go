package repl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/host"
)

const helpText = `Cells hold Go: imports, declarations and statements, in any order.
The last expression is displayed, unless it ends with a semicolon.
Tab completes a name, and Shift-Tab shows its help.

  %help         this text
  %packages     the packages that can be imported
  %cd FOLDER    change the working folder (alone: go to the home folder)
  ?NAME         help on a name, such as ?fmt.Println
  $ COMMAND     run a shell command

display.HTML, display.Markdown, display.Math, display.SVG, display.PNG and their
kin need no import. Package nb has Context, Check and Show.`

// expandCommands turns each line that starts with %, $ or ? into Go. No line of
// Go starts so, except inside a raw string or a comment.
func expandCommands(code string) string {
	lines := strings.Split(code, "\n")
	for i, line := range lines {
		text := strings.TrimSpace(line)
		if text == "" || !strings.ContainsAny(text[:1], "%$?") {
			continue
		}
		if _, inside := scan(strings.Join(lines[:i], "\n")); !inside {
			lines[i] = "_rt.Command(" + strconv.Quote(text) + ")"
		}
	}
	return strings.Join(lines, "\n")
}

func command(line string) {
	if err := owner().command(line); err != nil {
		panic(host.Stop{Err: err})
	}
}

func (r *run) command(line string) error {
	name, argument, _ := strings.Cut(line, " ")
	switch {
	case line[0] == '$':
		return r.shell(strings.TrimSpace(line[1:]))
	case line[0] == '?':
		return r.help(strings.TrimSpace(line[1:]))
	case name == "%help":
		return r.help("")
	case name == "%packages":
		fmt.Println(strings.Join(importable(), "\n"))
	case name == "%cd":
		return changeFolder(strings.Trim(argument, ` "'`))
	case name == "%go111module":
		// In gophernotes it says how imports are fetched. Here none are.
		if setting := strings.TrimSpace(argument); setting != "on" && setting != "off" {
			return errors.New("%go111module takes on or off; neither has an effect, because all packages are compiled in")
		}
	default:
		return fmt.Errorf("%s is not a command; %%help lists them", name)
	}
	return nil
}

func (r *run) help(name string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.program == nil {
		return errors.New("help is available only while its cell runs")
	}
	text := helpText
	if name != "" {
		text = r.program.Inspect(name, len(name))
	}
	if text == "" {
		return fmt.Errorf("there is no help on %s; has it been declared or imported?", name)
	}
	fmt.Println(text)
	return nil
}

func changeFolder(dir string) error {
	if dir == "" || dir == "~" || strings.HasPrefix(dir, "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			return err
		}
		dir = filepath.Join(home, strings.TrimPrefix(dir, "~"))
	}
	return os.Chdir(dir)
}

func (r *run) shell(line string) error {
	if runtime.GOOS == "js" {
		return errors.New("a browser has no shell; use the file browser on the left, or package os")
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		select {
		case <-r.stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	shell, flag := "sh", "-c"
	if runtime.GOOS == "windows" {
		shell, flag = "cmd", "/C"
	}
	cmd := exec.CommandContext(ctx, shell, flag, line)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cancelWithChildren(cmd)
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("the command failed: %w", err)
	}
	return nil
}
