// The web worker in which the Go kernel runs. Its folder also holds the kernel and Go's wasm_exec.js.
import { type FileCall, FileError, type Files, type ToPage, type ToWorker } from "../messages";
import { constants, FileSystem } from "./filesystem";
import { compile } from "./load";

/** The case studies look for their data in /data, and download nothing. */
const environment = { HOME: "/", TMPDIR: "/.tmp", POSTSEL_DATA: "/data", POSTSEL_OFFLINE: "1" };

const post = (message: ToPage) => postMessage(message);

const waitingRequests: string[] = [];
let deliver = (json: string): unknown => waitingRequests.push(json);
let stopFlag = "";

const fileReplies = new Map<number, (reply: Extract<ToWorker, { kind: "fileReply" }>) => void>();
let fileCalls = 0;

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  switch (data.kind) {
    case "start":
      stopFlag = data.stopFlag;
      run(data.folder, data.compiled).then(
        (reason) => post({ kind: "ended", reason }),
        (error: unknown) => post({ kind: "ended", reason: error instanceof Error ? error.message : String(error) }),
      );
      break;
    case "request":
      deliver(data.json);
      break;
    case "stopFlag":
      stopFlag = data.url;
      break;
    case "fileReply":
      fileReplies.get(data.id)?.(data);
      fileReplies.delete(data.id);
  }
});

/** The page's files, as seen from here. */
const files = new Proxy({} as Files, {
  get:
    (_, name: keyof Files) =>
    (...args: unknown[]) =>
      new Promise((resolve, reject) => {
        const id = fileCalls++;
        fileReplies.set(id, ({ value, error }) => (error ? reject(new FileError(error)) : resolve(value)));
        post({ kind: "fileCall", id, call: { name, args } as FileCall });
      }),
});

/** Gives Go the parts of Node that it expects. What its runtime prints when it crashes goes to `log`. */
function imitateNode(system: FileSystem, log: (text: string) => void): void {
  type Callback = (error: FileError | null, value?: unknown) => void;
  const withCallback =
    (call: (...args: never[]) => unknown) =>
    (...args: unknown[]) => {
      const callback = args.pop() as Callback;
      Promise.resolve()
        .then(() => call(...(args as never[])))
        .then(
          (value) => callback(null, value),
          (error: unknown) => callback(FileError.from(error)),
        )
        // The callback resumes Go, so this is a crash of the kernel.
        .catch(reportError);
    };
  Object.assign(globalThis, {
    fs: {
      ...Object.fromEntries(Object.entries(system.calls).map(([name, call]) => [name, withCallback(call)])),
      constants,
      writeSync(_descriptor: number, bytes: Uint8Array) {
        log(new TextDecoder().decode(bytes));
        return bytes.length;
      },
    },
    path: { resolve: (path: string) => system.resolve(path) },
  });
}

let latestTurn = 0;
setInterval(() => (latestTurn = performance.now()), 100);

/** Reports once that the stop button was pressed, if a computation keeps the page's messages from arriving. */
function stopPressed(): boolean {
  if (stopFlag === "" || performance.now() - latestTurn < 200) {
    return false;
  }
  try {
    const request = new XMLHttpRequest();
    request.open("GET", stopFlag, false);
    request.send();
    return false;
  } catch {
    stopFlag = "";
    return true;
  }
}

/** Runs the kernel, and returns why it ended. */
async function run(folder: string, known?: WebAssembly.Module): Promise<string> {
  const system = new FileSystem(files, folder);
  let printed = "";
  imitateNode(system, (text) => (printed = (printed + text).slice(0, 1000)));
  const [compiled] = await Promise.all([
    Promise.resolve(known ?? compile(new URL("kernel.wasm.brotli", import.meta.url))),
    import(new URL("wasm_exec.js", import.meta.url).href),
    files.makeDirectory(environment.TMPDIR),
  ]);
  const { process } = globalThis as typeof globalThis & { process: object };
  Object.assign(process, { cwd: () => system.folder, chdir: (path: string) => (system.folder = system.resolve(path)) });
  Object.assign(globalThis, {
    // Without fetch, net/http reaches no host.
    fetch: undefined,
    postsel: {
      send: (json: string) => post({ kind: "reply", json }),
      listen(receive: (json: string) => unknown) {
        post({ kind: "started", compiled });
        // Go is still in its call of this function.
        setTimeout(() => {
          deliver = receive;
          waitingRequests.splice(0).forEach((json) => deliver(json));
        });
      },
      stopPressed,
    },
  });
  const go = new Go();
  go.env = environment;
  await go.run(await WebAssembly.instantiate(compiled, go.importObject));
  return printed.split("\n")[0] || "the program ended";
}
