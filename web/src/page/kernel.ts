import { KernelMessage } from "@jupyterlab/services";
import type { IKernel } from "@jupyterlite/services";
import { Signal } from "@lumino/signaling";

import { type FileCall, FileError, type Files, type ToPage, type ToWorker } from "../messages";

type Message = KernelMessage.IMessage;

/** How long a cell may take to heed the stop button before its kernel is restarted, in milliseconds. */
const patience = 3000;

const restarted = "The kernel was restarted and has lost its variables. Run the cells above again.";

/** All the kernels of a page share one compiled program, which makes a restart quick. */
let compiled: WebAssembly.Module | undefined;

/**
 * The page's end of a kernel. The Go program in the worker speaks Jupyter's protocol itself, so this only
 * forwards messages, and answers for a worker that has crashed or had to be ended.
 */
export class GoKernel implements IKernel {
  readonly id: string;
  readonly name: string;
  readonly location: string;
  /** The worker queues what arrives while it loads. */
  readonly ready = Promise.resolve();
  readonly disposed = new Signal<this, void>(this);
  isDisposed = false;

  private readonly sendMessage: IKernel.SendMessage;
  private worker?: Worker;
  private started = false;
  private stopFlag = "";
  /** The requests that have not finished, oldest first, by their ids. */
  private readonly unfinished = new Map<string, Message>();
  private readonly comms = new Set<string>();
  private latestClient = "";

  constructor(
    options: IKernel.IOptions,
    private readonly workerUrl: string,
    private readonly files: Files,
  ) {
    this.id = options.id;
    this.name = options.name;
    this.location = options.location;
    this.sendMessage = options.sendMessage;
    this.spawn();
  }

  /** Returns at once, because the kernel skips stale positions of a slider by looking at its queue. */
  handleMessage(message: Message): Promise<void> {
    this.latestClient = message.header.session;
    this.unfinished.set(message.header.msg_id, message);
    if (!this.worker) {
      this.spawn();
    }
    this.post({ kind: "request", json: JSON.stringify({ ...message, buffers: undefined }) });
    return Promise.resolve();
  }

  interrupt(): void {
    const [running] = this.unfinished.keys();
    if (running === undefined || !this.started) {
      return;
    }
    this.post({ kind: "request", json: JSON.stringify({ channel: "control", header: { msg_type: "interrupt_request" }, content: {} }) });
    this.post({ kind: "stopFlag", url: this.renewStopFlag() });
    setTimeout(() => {
      if (this.unfinished.has(running)) {
        this.end("Interrupted", `the cell did not stop by itself. ${restarted}`);
      }
    }, patience);
  }

  dispose(): void {
    if (!this.isDisposed) {
      this.isDisposed = true;
      this.worker?.terminate();
      this.unfinished.clear();
      URL.revokeObjectURL(this.stopFlag);
      this.disposed.emit();
    }
  }

  private spawn(): void {
    const worker = new Worker(this.workerUrl, { type: "module" });
    worker.onmessage = (event: MessageEvent<ToPage>) => this.receive(event.data);
    worker.onerror = (event) => this.receive({ kind: "ended", reason: event.message || "its script is missing" });
    this.worker = worker;
    this.started = false;
    this.post({ kind: "start", folder: `/${this.location}`, stopFlag: this.renewStopFlag(), compiled });
  }

  /**
   * A worker that computes receives no messages, and shared memory needs headers that a plain web server does
   * not send. But it can still ask whether a blob exists.
   */
  private renewStopFlag(): string {
    URL.revokeObjectURL(this.stopFlag);
    this.stopFlag = URL.createObjectURL(new Blob());
    return this.stopFlag;
  }

  private post(message: ToWorker): void {
    this.worker?.postMessage(message);
  }

  private receive(message: ToPage): void {
    switch (message.kind) {
      case "started":
        this.started = true;
        compiled = message.compiled;
        break;
      case "reply":
        this.forward(JSON.parse(message.json) as Message);
        break;
      case "fileCall":
        void this.answer(message.id, message.call);
        break;
      case "ended":
        if (this.started) {
          this.end("Kernel died", `${message.reason}. ${restarted}`);
        } else {
          this.end("Kernel not loaded", `${message.reason}. Check the connection, and run the cell again.`);
        }
    }
  }

  private async answer(id: number, { name, args }: FileCall): Promise<void> {
    const asker = this.worker;
    const reply = (message: ToWorker) => asker?.postMessage(message);
    try {
      const value: unknown = await Reflect.apply(this.files[name].bind(this.files), undefined, args);
      reply({ kind: "fileReply", id, value });
    } catch (error) {
      reply({ kind: "fileReply", id, error: FileError.from(error).code });
    }
  }

  private forward(message: Message): void {
    const parent: Partial<KernelMessage.IHeader> = message.parent_header;
    if (KernelMessage.isStatusMsg(message) && message.content.execution_state === "idle") {
      this.unfinished.delete(parent.msg_id ?? "");
    } else if (KernelMessage.isCommOpenMsg(message)) {
      this.comms.add(message.content.comm_id);
    } else if (KernelMessage.isCommCloseMsg(message)) {
      this.comms.delete(message.content.comm_id);
    }
    const client = parent.session ?? this.latestClient;
    if (client !== "") {
      // JupyterLite takes the header's session for the addressee. JupyterLab takes it for the kernel's identity,
      // and drops the messages in hand when it changes. So the JSON must have another session than the object.
      const header = { ...message.header, session: client, toJSON: () => ({ ...message.header, session: this.id }) };
      this.sendMessage({ ...message, header });
    }
  }

  /** Ends the worker, shows why under the cell that was running, and aborts those that waited. */
  private end(ename: string, evalue: string): void {
    if (this.worker) {
      this.worker.onmessage = this.worker.onerror = null;
      this.worker.terminate();
      this.worker = undefined;
    }
    const error = { ename, evalue, traceback: [`\x1b[1;31m${ename}\x1b[0m: ${evalue}`] };
    const unfinished = [...this.unfinished.values()];
    const running = unfinished.find((request) => request.header.msg_type === "execute_request");
    for (const comm_id of [...this.comms]) {
      this.reply(undefined, "iopub", "comm_close", { comm_id, data: {} });
    }
    for (const request of unfinished) {
      const type = request.header.msg_type;
      if (request === running) {
        this.reply(request, "iopub", "error", error);
      }
      if (type.endsWith("_request")) {
        const content = request === running ? { status: "error", ...error } : { status: "aborted" };
        this.reply(request, request.channel, type.replace(/request$/, "reply"), { ...content, execution_count: null });
      }
      this.reply(request, "iopub", "status", { execution_state: "idle" });
    }
    // A kernel that could not load is tried again only when it is needed.
    if (this.started) {
      this.spawn();
    }
  }

  private reply(request: Message | undefined, channel: KernelMessage.Channel, type: string, content: object): void {
    const options = { channel, msgType: type, session: this.id, parentHeader: request?.header, content };
    this.forward(KernelMessage.createMessage(options as KernelMessage.IOptions<KernelMessage.IStatusMsg>));
  }
}
