package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

const (
	// patience is how long a server may stay silent. It bounds each wait and not
	// the whole download, which may take long on a slow line.
	patience = 5 * time.Second
	// mostBytes is far more than any pinned original.
	mostBytes = 128 << 20
)

func (o Original) download(ctx context.Context, patience time.Duration) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(patience, func() { cancel(fmt.Errorf("the server was silent for %v", patience)) })
	defer watchdog.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, o.URL, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		var wrapped *url.Error // repeats the address, which the caller's message lists
		if errors.As(err, &wrapped) {
			err = wrapped.Err
		}
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, refusal(response)
	}
	var content bytes.Buffer
	for chunk := make([]byte, 32<<10); content.Len() <= mostBytes; {
		watchdog.Reset(patience)
		n, err := response.Body.Read(chunk)
		content.Write(chunk[:n])
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	if !o.matches(content.Bytes()) {
		return nil, fmt.Errorf("what arrived is not the published file, whose sha256 is %s", o.SHA256)
	}
	return content.Bytes(), nil
}
