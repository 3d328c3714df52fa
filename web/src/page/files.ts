import { type Contents, ServerConnection } from "@jupyterlab/services";

import { FileError, type FileInfo, type Files } from "../messages";

/** The files that JupyterLite keeps in the browser's storage, and those that the site was built with. */
export class BrowserFiles implements Files {
  constructor(private readonly contents: Contents.IManager) {}

  async stat(path: string): Promise<FileInfo> {
    const model = await this.get(path, false);
    return { directory: model.type === "directory", size: model.size ?? 0, modified: Date.parse(model.last_modified) };
  }

  async list(path: string): Promise<string[]> {
    const entries = (await this.get(path, true)).content as Contents.IModel[];
    return entries.map((entry) => entry.name);
  }

  // The download has the exact bytes. `get` would decode text as UTF-8, which not every CSV file is.
  async read(path: string): Promise<Uint8Array<ArrayBuffer>> {
    const url = await this.contents.getDownloadUrl(escaped(path));
    try {
      const response = await fetch(url);
      if (!response.ok) {
        throw new FileError("EIO");
      }
      return new Uint8Array(await response.arrayBuffer());
    } finally {
      URL.revokeObjectURL(url);
    }
  }

  async write(path: string, content: Uint8Array<ArrayBuffer>): Promise<void> {
    await this.contents.save(escaped(path), { type: "file", format: "base64", content: await base64(content) });
  }

  async makeDirectory(path: string): Promise<void> {
    await this.contents.save(escaped(path), { type: "directory", format: "json" });
  }

  async remove(path: string): Promise<void> {
    await this.contents.delete(escaped(path));
  }

  async rename(from: string, to: string): Promise<void> {
    if ((await this.stat(from)).directory) {
      await this.contents.rename(escaped(from), to.slice(1));
      return;
    }
    // JupyterLite's own renaming keeps the media type, and results are first written under a temporary name.
    await this.write(to, await this.read(from));
    await this.remove(from);
  }

  private async get(path: string, content: boolean): Promise<Contents.IModel> {
    try {
      return await this.contents.get(escaped(path), { content });
    } catch (error) {
      const missing = error instanceof ServerConnection.ResponseError && error.response.status === 404;
      throw missing ? new FileError("ENOENT") : error;
    }
  }
}

/** JupyterLite's paths have no leading slash, and it reads a percent sign in them as an escape. */
function escaped(path: string): string {
  return path.slice(1).replaceAll("%", "%25");
}

function base64(content: Uint8Array<ArrayBuffer>): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = () => reject(new FileError("EIO"));
    reader.readAsDataURL(new Blob([content]));
  });
}
