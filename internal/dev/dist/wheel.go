package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/postsel-go/postsel/internal/notebook/lab"
)

// platformTags name the oldest systems that Go supports. The binary for Linux
// is static, so it runs with either C library.
var platformTags = map[string]string{
	"linux/amd64":   "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
	"linux/arm64":   "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
	"darwin/amd64":  "macosx_12_0_x86_64",
	"darwin/arm64":  "macosx_12_0_arm64",
	"windows/amd64": "win_amd64",
	"windows/arm64": "win_arm64",
}

const wheelMetadata = `Metadata-Version: 2.1
Name: postsel
Version: %s
Summary: Valid inference after model selection in mixed models, with a Go kernel for Jupyter
License: MIT; the two data sets in the binary are under the GPL
Requires-Dist: jupyterlab-widgets>=3,<4
Provides-Extra: lab
Requires-Dist: jupyterlab>=4,<5; extra == "lab"
`

var (
	pseudoVersion = regexp.MustCompile(`^v(\d+\.\d+\.\d+)-(?:.*\.)?(\d{14})-([0-9a-f]{12})`)
	taggedVersion = regexp.MustCompile(`^v(\d+\.\d+\.\d+)(?:-(alpha|beta|rc)\.?(\d+))?$`)
	preReleases   = map[string]string{"alpha": "a", "beta": "b", "rc": "rc"}
)

// pythonVersion writes a module's version as PEP 440 does.
func pythonVersion(module string) string {
	module, dirty := strings.CutSuffix(module, "+dirty")
	version, separator := "0.0.0.dev0", "+"
	if m := pseudoVersion.FindStringSubmatch(module); m != nil {
		version, separator = m[1]+".dev"+m[2]+"+g"+m[3], "."
	} else if m := taggedVersion.FindStringSubmatch(module); m != nil {
		version = m[1] + preReleases[m[2]] + m[3]
	}
	if dirty {
		version += separator + "dirty"
	}
	return version
}

// wheel returns the "binary distribution format" of the Python Packaging User
// Guide, made from the folder of an archive.
func wheel(staged fs.FS, target, version string) (name string, archive []byte, err error) {
	program, scripts := "postsel", "bin"
	if strings.HasPrefix(target, "windows/") {
		program, scripts = "postsel.exe", "Scripts"
	}
	// Jupyter replaces {resource_dir} with the kernel's folder, so the environment may be anywhere.
	spec, err := lab.Spec("{resource_dir}/../../../../" + scripts + "/" + program)
	if err != nil {
		return "", nil, err
	}
	description := "Wheel-Version: 1.0\nGenerator: postsel\nRoot-Is-Purelib: false\n"
	for tag := range strings.SplitSeq(platformTags[target], ".") {
		description += "Tag: py3-none-" + tag + "\n"
	}

	data, info := "postsel-"+version+".data/", "postsel-"+version+".dist-info/"
	w := newWheelWriter()
	w.copy(data+"scripts/"+program, 0o755, staged, program)
	w.add(data+"data/share/jupyter/kernels/"+lab.KernelName+"/kernel.json", 0o644, spec)
	err = fs.WalkDir(staged, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (path == "LICENSE" || path == "data/COPYING" || strings.HasPrefix(path, "licenses/")) {
			w.copy(info+"licenses/"+strings.TrimPrefix(path, "licenses/"), 0o644, staged, path)
		}
		return err
	})
	w.add(info+"METADATA", 0o644, fmt.Appendf(nil, wheelMetadata, version))
	w.add(info+"WHEEL", 0o644, []byte(description))
	err = errors.Join(err, w.finish(info+"RECORD"))
	return "postsel-" + version + "-py3-none-" + platformTags[target] + ".whl", w.buffer.Bytes(), err
}

// A wheelWriter writes a zip file and the list of its checksums. It keeps the first error.
type wheelWriter struct {
	buffer bytes.Buffer
	zip    *zip.Writer
	record [][]string
	err    error
}

func newWheelWriter() *wheelWriter {
	w := &wheelWriter{}
	w.zip = zip.NewWriter(&w.buffer)
	return w
}

func (w *wheelWriter) copy(name string, mode fs.FileMode, files fs.FS, from string) {
	content, err := fs.ReadFile(files, from)
	w.err = cmp.Or(w.err, err)
	w.add(name, mode, content)
}

func (w *wheelWriter) add(name string, mode fs.FileMode, content []byte) {
	// The earliest date of the zip format keeps the wheel the same from build to build.
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)}
	header.SetMode(mode)
	file, err := w.zip.CreateHeader(header)
	if err == nil {
		_, err = file.Write(content)
	}
	w.err = cmp.Or(w.err, err)
	sum := sha256.Sum256(content)
	w.record = append(w.record, []string{name, "sha256=" + base64.RawURLEncoding.EncodeToString(sum[:]), strconv.Itoa(len(content))})
}

func (w *wheelWriter) finish(record string) error {
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(append(w.record, []string{record, "", ""}))
	w.add(record, 0o644, text.Bytes())
	return errors.Join(w.err, err, w.zip.Close())
}
