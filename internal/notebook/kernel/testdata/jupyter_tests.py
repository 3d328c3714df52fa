"""Jupyter's own kernel tests, and ours through its client. kernel_test.go runs them."""

import base64
import os
import subprocess
import sys
import time
import unittest

import jupyter_kernel_test
from jupyter_client.manager import start_new_kernel
from jupyter_kernel_test.msgspec_v5 import validate_message

TIMEOUT = 30
IMPORTS = 'import ("fmt"; "os"; "log"; "time"; "context"; "errors"; "slow"; "github.com/postsel-go/postsel/pkg/nb")\n'


class Conformance(jupyter_kernel_test.KernelTests):
    kernel_name = "postsel-test"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = 'import "fmt"\nfmt.Println("hello, world")'
    code_stderr = 'import "os"\nos.Stderr.WriteString("oops")'
    completion_samples = [{"text": "display.Mat", "matches": {"Math"}}]
    complete_code_samples = ["1", "x := 1\nx + 1", "func f() {\n}"]
    incomplete_code_samples = ["func f() {", "x := 1 +"]
    invalid_code_samples = ["x := := 1"]
    code_generate_error = 'panic("oops")'
    code_execute_result = [
        {"code": "1+2+3", "result": "6"},
        {"code": "[]int{1, 2}", "result": "[1 2]"},
        {"code": 'display.HTML("<b>a</b>")', "mime": "text/html", "result": "<b>a</b>"},
    ]
    code_display_data = [{"code": 'Display(display.Markdown("*a*"))', "mime": "text/markdown"}]
    code_history_pattern = "1?2*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "display.HTML"
    code_clear_output = IMPORTS + "slow.Work(nb.Context(), 80, slow.Step)"


class Client(unittest.TestCase):
    kernel_name = "postsel-test"

    def setUp(self):
        self.km, self.kc = start_new_kernel(kernel_name=self.kernel_name)
        self.addCleanup(self.km.shutdown_kernel, now=True)
        self.addCleanup(self.kc.stop_channels)
        self.ok(IMPORTS + "ctx := nb.Context()\nkept := 42")

    def run_cell(self, code, interrupt_at=None, **options):
        """Returns the reply and the outputs. Interrupts at the first output of the given type."""
        outputs = []

        def collect(msg):
            nonlocal interrupt_at
            kind = msg["msg_type"]
            if kind != "update_display_data":  # the validator has no schema for it
                validate_message(msg)
            if kind not in ("status", "execute_input"):
                outputs.append((kind, msg["content"]))
            if kind == interrupt_at:
                interrupt_at = None
                self.km.interrupt_kernel()

        reply = self.kc.execute_interactive(code, output_hook=collect, timeout=TIMEOUT, **options)
        return reply["content"], outputs

    def ok(self, code):
        reply, outputs = self.run_cell(code)
        self.assertEqual(reply["status"], "ok", reply)
        return outputs

    def value(self, code):
        [(kind, content)] = self.ok(code)
        self.assertEqual(kind, "execute_result")
        return content["data"]

    def check_interrupt(self):
        for code, at in [("fmt.Println()\nfor {}", "stream"), ("nb.Check(slow.Work(ctx, 1e6, slow.Step))", "display_data")]:
            reply, _ = self.run_cell(code, interrupt_at=at)
            self.assertEqual(reply["ename"], "Interrupted")
            self.assertEqual(self.value("fmt.Sprint(kept, slow.Work(ctx, 2, slow.Step))"), {"text/plain": "42 <nil>"})
        self.km.interrupt_kernel()  # with no cell running
        time.sleep(0.3)
        self.assertEqual(self.value("ctx.Err() == nil"), {"text/plain": "true"})


class Signal(Client):
    kernel_name = "postsel-test-signal"

    def test_interrupt(self):
        self.check_interrupt()


class Cells(Client):
    def test_interrupt(self):
        self.check_interrupt()

    def test_output_is_in_order(self):
        outputs = self.ok('fmt.Print("a"); nb.Show(1); log.SetFlags(0); log.Print("b"); nb.Show(2)\n$ echo c\n3')
        texts = [content.get("text") or content["data"]["text/plain"] for _, content in outputs]
        self.assertEqual(texts, ["a", "1", "b\n", "2", "c\n", "3"])
        self.assertEqual(self.ok('fmt.Println("x")'), [("stream", {"name": "stdout", "text": "x\n"})])

    def test_much_output(self):
        outputs = self.ok("for i := range 20000 { fmt.Println(i) }")
        self.assertEqual("".join(c["text"] for _, c in outputs), "".join(f"{i}\n" for i in range(20000)))
        self.assertLess(len(outputs), 2000)
        outputs = self.ok('for range 50 { fmt.Printf("%100000d", 1) }')
        self.assertIn("the rest is not shown", outputs[-1][1]["text"])

    def test_errors(self):
        reply, _ = self.run_cell('\nnb.Check(errors.New("no such column"))\nkept = 0')
        self.assertEqual((reply["ename"], reply["evalue"]), ("Error", "no such column"))
        self.assertIn("In [2], line 2:", reply["traceback"])
        reply, _ = self.run_cell('slow.Work(ctx, 4, func() {\n panic("in the rule")\n})')
        self.assertIn("in the rule", reply["evalue"])
        self.assertIn("In [3], line 2:", reply["traceback"])
        reply, outputs = self.run_cell('log.Fatal("bye")')
        self.assertIn("bye", outputs[0][1]["text"])
        [(_, warning)] = self.ok('os.Chdir("no such folder")\nx := 1')
        self.assertIn("line 1 ignores an error", warning["text"])
        self.ok('later := make(chan int)\ngo func() { <-later; panic("afterwards") }()')
        [(_, late)] = self.ok("close(later)\ntime.Sleep(time.Second)")
        self.assertIn("afterwards", late["text"])
        self.assertEqual(self.value("kept"), {"text/plain": "42"})

    def test_figures(self):
        data = self.value('import "gonum.org/v1/plot"\nplot.New()')
        self.assertEqual(base64.b64decode(data["image/png"])[:4], b"\x89PNG")
        data = self.value("type figure struct{}\nfunc (figure) SVG() string { return `<svg/>` }\nfigure{}")
        self.assertEqual(set(data), {"text/plain", "image/svg+xml"})
        data = self.value('func (figure) PNG() []byte { return []byte{1} }\nfunc (figure) HTML() string { return "" }\nfigure{}')
        self.assertEqual(set(data), {"text/plain", "image/png"})

    def test_updating_display(self):
        [(_, first)] = self.ok('var d nb.Display\nd.Update("one")')
        [(kind, second)] = self.ok('d.Update("two")')
        self.assertEqual((kind, second["transient"]), ("update_display_data", first["transient"]))
        self.assertEqual(second["data"], {"text/plain": "two"})

    def test_progress(self):
        self.assertEqual(self.ok("slow.Work(ctx, 2, func() {})"), [])
        outputs = self.ok("slow.Work(ctx, 120, slow.Step)")
        kinds = [kind for kind, _ in outputs]
        self.assertEqual((kinds[0], kinds[1], kinds[-1]), ("display_data", "update_display_data", "clear_output"))
        self.assertIn("a &lt;task&gt;", outputs[0][1]["data"]["text/html"])
        self.assertLess(len(outputs), 60)
        # Other output is kept, and two bars leave one blank display.
        outputs = self.ok('fmt.Println("kept")\nfor range 2 { slow.Work(ctx, 60, slow.Step) }')
        self.assertEqual([kind for kind, _ in outputs if kind != "update_display_data"], ["stream", "display_data"])
        self.assertEqual(outputs[-1][1]["data"], {"text/plain": ""})

    def test_silent_and_user_expressions(self):
        reply, outputs = self.run_cell('fmt.Println("a")\nkept++\nkept', silent=True, user_expressions={"good": "kept", "bad": "nope"})
        self.assertEqual((outputs, reply["execution_count"]), ([], 1))
        self.assertEqual(reply["user_expressions"]["good"]["data"], {"text/plain": "43"})
        self.assertEqual(reply["user_expressions"]["bad"]["status"], "error")

    def test_commands(self):
        for code, want in [("%help", "%packages"), ("%packages", "gonum.org/v1/plot\n"), ("?nb.Check", "stops the cell"), ("%cd kernels\n$ ls", "postsel-test")]:
            self.assertIn(want, "".join(content["text"] for _, content in self.ok(code)))

    def test_restart_and_shutdown(self):
        self.km.restart_kernel()
        self.kc.wait_for_ready(timeout=TIMEOUT)
        reply, _ = self.run_cell("kept")
        self.assertEqual((reply["evalue"], reply["execution_count"]), ("undefined: kept", 1))
        self.kc.execute("for {}")
        reply = self.kc.shutdown(reply=True, timeout=TIMEOUT)
        validate_message(reply, "shutdown_reply")
        self.assertEqual(self.km.provisioner.process.wait(TIMEOUT), 0)


class Parent(unittest.TestCase):
    def test_the_kernel_ends_with_jupyter(self):
        # The kernel inherits the pipe, so the run ends only when the kernel has.
        script = "import os, jupyter_client.manager as m; k = m.start_new_kernel(kernel_name='postsel-test'); os._exit(7)"
        result = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, timeout=TIMEOUT, env=os.environ)
        self.assertEqual(result.returncode, 7)


unittest.main()
