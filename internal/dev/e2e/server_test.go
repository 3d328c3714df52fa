//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// A server is a running `postsel lab`.
type server struct {
	url, token string
	dir        string // holds its notebooks
	settings   string // holds the user's settings
	env        []string
}

// set gives a plugin of JupyterLab its settings, for pages that are opened later.
func (s server) set(t testing.TB, plugin, settings string) {
	t.Helper()
	path := filepath.Join(s.settings, "@jupyterlab", plugin+".jupyterlab-settings")
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(settings), 0o644))
}

// labFlags let a test reach the application in the page, and keep the server from other hosts.
var labFlags = []string{
	"--LabApp.expose_app_in_browser=True", "--JupyterNotebookApp.expose_app_in_browser=True",
	"--LabApp.news_url=None", "--LabApp.extension_manager=readonly",
	"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
}

// startLab starts `postsel lab` on loopback for a new user. When the test ends
// it sends stop, and expects a clean exit that takes Jupyter with it.
func startLab(t testing.TB, stop os.Signal) server {
	t.Helper()
	if _, err := exec.LookPath("jupyter-lab"); err != nil {
		testenv.Skip(t, "JupyterLab is not on PATH; `make test` installs it")
	}
	return startLabWith(t, binary(t), newUser(t, os.Getenv("POSTSEL_DATA")), stop)
}

// startLabWith is startLab with the given binary and environment.
func startLabWith(t testing.TB, postsel string, env []string, stop os.Signal) server {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	port := free.Addr().(*net.TCPAddr).Port
	must(t, free.Close())
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	printed := func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}

	s := server{dir: t.TempDir(), settings: t.TempDir()}
	s.set(t, "notebook-extension/tracker", `{"windowingMode": "none"}`) // keeps cells that are out of view in the page
	s.set(t, "apputils-extension/notification", `{"fetchNews": "false", "checkForUpdates": false}`)
	cmd := exec.Command(postsel, append([]string{"lab", s.dir, "--", fmt.Sprint("--port=", port)}, labFlags...)...)
	s.env = slices.Concat(env, []string{"JUPYTERLAB_SETTINGS_DIR=" + s.settings})
	cmd.Env, cmd.Stdout, cmd.Stderr = s.env, log, log
	must(t, cmd.Start())
	var exit error
	ended := make(chan struct{})
	go func() {
		exit = cmd.Wait()
		close(ended)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(stop) // an early end shows in exit
		<-ended
		if err := errors.Join(exit, log.Close()); err != nil {
			t.Errorf("postsel lab: %v", err)
		}
		if s.url != "" {
			if _, err := status(s.url + "/api"); err == nil {
				t.Error("Jupyter outlived postsel lab")
			}
		}
		if t.Failed() {
			t.Logf("postsel lab printed:\n%s", printed())
		}
	})

	address := regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/\w*\?token=([0-9a-f]{32,})\s`)
	timeout := time.After(5 * time.Minute)
	for {
		if match := address.FindStringSubmatch(printed()); match != nil {
			s.url, s.token = match[1], match[2]
			return s
		}
		select {
		case <-ended:
			t.Fatal("postsel lab ended before it printed an address")
		case <-timeout:
			t.Fatal("postsel lab printed no address with a token")
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// status returns the HTTP status of a GET request.
func status(url string) (int, error) {
	client := http.Client{Timeout: time.Minute}
	response, err := client.Get(url)
	if err != nil {
		return 0, err
	}
	return response.StatusCode, response.Body.Close()
}

func TestLabServesTheNotebooksOnlyWithTheToken(t *testing.T) {
	t.Parallel()
	s := startLab(t, os.Interrupt)
	want := map[string]int{
		"/api/contents":                             http.StatusForbidden,
		"/api/kernels":                              http.StatusForbidden,
		"/api/contents?token=wrong":                 http.StatusForbidden,
		"/api/kernelspecs/postsel?token=" + s.token: http.StatusOK,
	}
	for _, name := range notebookNames(t) {
		want["/api/contents/"+name+".ipynb?token="+s.token] = http.StatusOK
	}
	for path, code := range want {
		if got, err := status(s.url + path); got != code {
			t.Errorf("GET %s: %d, %v; want %d", path, got, err, code)
		}
	}
}
