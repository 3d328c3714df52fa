// The JupyterLite extension that offers the Go kernel.
import type { JupyterFrontEndPlugin } from "@jupyterlab/application";
import { PageConfig } from "@jupyterlab/coreutils";
import { IKernelClient, IKernelSpecs } from "@jupyterlite/services";

import { BrowserFiles } from "./files";
import { GoKernel } from "./kernel";

const plugin: JupyterFrontEndPlugin<void> = {
  id: "postsel-kernel:kernel",
  description: "Runs Go cells in a web worker.",
  autoStart: true,
  requires: [IKernelSpecs, IKernelClient],
  activate(app, specs: IKernelSpecs, client: IKernelClient) {
    const workerUrl = PageConfig.getOption("postselWorkerUrl");
    const files = new BrowserFiles(app.serviceManager.contents);
    const kernels = new Map<string, GoKernel>();
    specs.register({
      spec: { name: "postsel", display_name: "Go (postsel)", language: "go", argv: [], resources: {} },
      create(options) {
        const kernel = new GoKernel(options, workerUrl, files);
        kernels.set(kernel.id, kernel);
        kernel.disposed.connect(() => kernels.delete(kernel.id));
        return Promise.resolve(kernel);
      },
    });
    // JupyterLite does not tell a kernel of the stop button. It only drops the cells that wait.
    const dropWaiting = client.interrupt.bind(client);
    client.interrupt = (id) => {
      kernels.get(id)?.interrupt();
      return dropWaiting(id);
    };
  },
};

export default plugin;
