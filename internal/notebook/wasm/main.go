//go:build js && wasm

// Command wasm is the kernel as WebAssembly, for the web worker in web/. The
// two exchange Jupyter's messages as JSON, through the global object "postsel".
package main

import (
	"context"
	"log"
	"syscall/js"
	"time"

	"github.com/postsel-go/postsel/internal/notebook/kernel"
	_ "github.com/postsel-go/postsel/internal/sys/ballast" // as in the native kernel
)

// stopPoll is how often a computing cell looks at the stop button.
const stopPoll = 200 * time.Millisecond

func main() {
	worker := js.Global().Get("postsel")
	k, err := kernel.Start(context.Background(), func(message []byte) { worker.Call("send", string(message)) })
	if err != nil {
		log.Fatal(err)
	}
	receive := func(message string) {
		if err := k.Receive([]byte(message)); err != nil {
			js.Global().Get("console").Call("warn", err.Error())
		}
	}
	worker.Call("listen", js.FuncOf(func(_ js.Value, args []js.Value) any {
		receive(args[0].String())
		return nil
	}))
	// JavaScript delivers no message until every goroutine waits. Timers fire
	// whenever one does, so an analysis that works in steps can be interrupted.
	for ticks := time.Tick(stopPoll); ; {
		select {
		case <-k.Done():
			return
		case <-ticks:
			if worker.Call("stopPressed").Bool() {
				receive(`{"channel": "control", "header": {"msg_type": "interrupt_request"}, "content": {}}`)
			}
		}
	}
}
