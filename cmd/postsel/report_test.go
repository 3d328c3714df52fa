package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestReportIsWrittenBesideTheTable(t *testing.T) {
	data, dir := testenv.Reference(t, "inputs/orthodont.csv"), t.TempDir()
	for _, command := range []string{"fit", "infer"} {
		args := []string{command, data, "distance ~ age + Sex + (1 | Subject)", "--report"}
		for name, want := range map[string]string{"a.html": "Sex: Male vs Female", "a.DOCX": "word/document.xml", "a.xlsx": "xl/workbook.xml"} {
			path := filepath.Join(dir, command+name)
			got := invoke(t, append(args, path)...)
			if file, err := os.ReadFile(path); got.status != exitOK || !strings.Contains(got.stdout, "SexMale") || !strings.Contains(string(file), want) {
				t.Errorf("%s to %s: %+v, %v", command, name, got, err)
			}
		}
		if got := invoke(t, append(args, "a.pdf")...); got.status != exitUsage || got.stdout != "" || !strings.Contains(got.stderr, ".docx") {
			t.Errorf("%s to a.pdf: %+v", command, got)
		}
		if got := invoke(t, append(args, filepath.Join(dir, "absent", "a.html"))...); got.status == exitOK || !strings.Contains(got.stdout, "SexMale") {
			t.Errorf("%s to a folder that is not there: %+v", command, got)
		}
	}
}
