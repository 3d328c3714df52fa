import { FileError, type FileInfo, type Files } from "../messages";

/** Any distinct bits will do, because Go reads them from here. */
export const constants = { O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, O_TRUNC: 512, O_APPEND: 1024, O_DIRECTORY: 65536 };

/** How long written bytes may wait to be stored if their file stays open, in milliseconds. */
const storeDelay = 200;

/** The browser's storage reads and writes whole files, so an open one is held in memory. */
interface OpenFile extends FileInfo {
  path: string;
  flags: number;
  /** Holds the file in its first `size` bytes, and zeros after them. */
  bytes: Uint8Array<ArrayBuffer>;
  position: number;
  changed: boolean;
}

/** The calls of Node's `fs` through which Go reaches files, with promises in place of callbacks. */
export class FileSystem {
  private readonly openFiles = new Map<number, OpenFile>();
  private readonly inodes = new Map<string, number>();
  private nextDescriptor = 3;
  private storing = Promise.resolve();
  private storeTimer?: number;

  constructor(
    private readonly files: Files,
    public folder: string,
  ) {}

  resolve(path: string): string {
    const names: string[] = [];
    for (const name of (path.startsWith("/") ? path : `${this.folder}/${path}`).split("/")) {
      if (name === "..") {
        names.pop();
      } else if (name !== "" && name !== ".") {
        names.push(name);
      }
    }
    return `/${names.join("/")}`;
  }

  readonly calls = {
    open: async (name: string, flags: number) => {
      const path = this.resolve(name);
      const old = await this.find(path);
      const { O_CREAT, O_EXCL, O_TRUNC, O_DIRECTORY, O_WRONLY, O_RDWR } = constants;
      refuseIf(!old && !(flags & O_CREAT), "ENOENT");
      refuseIf(old && flags & O_EXCL, "EEXIST");
      refuseIf(old?.directory && flags & (O_WRONLY | O_RDWR), "EISDIR");
      refuseIf(!old?.directory && flags & O_DIRECTORY, "ENOTDIR");
      let bytes = new Uint8Array();
      if (!old || flags & O_TRUNC) {
        await this.checkParent(path);
        await this.files.write(path, bytes);
      } else if (!old.directory) {
        bytes = await this.files.read(path);
      }
      const descriptor = this.nextDescriptor++;
      const info = old ?? { directory: false, modified: Date.now() };
      this.openFiles.set(descriptor, { ...info, path, flags, bytes, size: bytes.length, position: 0, changed: false });
      return descriptor;
    },
    close: async (descriptor: number) => {
      try {
        await this.store();
      } finally {
        this.openFiles.delete(descriptor);
      }
    },
    fsync: () => this.store(),
    read: (descriptor: number, buffer: Uint8Array, offset: number, length: number, position: number | null) => {
      const file = this.opened(descriptor);
      refuseIf(file.directory, "EISDIR");
      const from = position ?? file.position;
      const part = file.bytes.subarray(from, Math.min(from + length, file.size));
      buffer.set(part, offset);
      file.position += position === null ? part.length : 0;
      return part.length;
    },
    write: (descriptor: number, buffer: Uint8Array, offset: number, length: number, position: number | null) => {
      const file = this.opened(descriptor);
      const from = file.flags & constants.O_APPEND ? file.size : (position ?? file.position);
      this.resize(file, Math.max(file.size, from + length));
      file.bytes.set(buffer.subarray(offset, offset + length), from);
      file.position = position === null ? from + length : file.position;
      return length;
    },
    ftruncate: (descriptor: number, size: number) => this.resize(this.opened(descriptor), size),
    truncate: async (name: string, size: number) => {
      const descriptor: number = await this.calls.open(name, constants.O_WRONLY);
      this.resize(this.opened(descriptor), size);
      await this.store();
      this.openFiles.delete(descriptor);
    },
    fstat: (descriptor: number) => {
      const file = this.opened(descriptor);
      return this.describe(file.path, file);
    },
    stat: (name: string) => this.stat(name),
    lstat: (name: string) => this.stat(name),
    readdir: (name: string) => this.files.list(this.resolve(name)),
    mkdir: async (name: string) => {
      const path = this.resolve(name);
      refuseIf(await this.find(path), "EEXIST");
      await this.checkParent(path);
      await this.files.makeDirectory(path);
    },
    unlink: async (name: string) => {
      refuseIf((await this.stat(name)).isDirectory(), "EISDIR");
      await this.files.remove(this.resolve(name));
      this.moveOpenFiles(this.resolve(name), "");
    },
    rmdir: async (name: string) => {
      refuseIf(!(await this.stat(name)).isDirectory(), "ENOTDIR");
      refuseIf((await this.files.list(this.resolve(name))).length, "ENOTEMPTY");
      await this.files.remove(this.resolve(name));
    },
    rename: async (oldName: string, newName: string) => {
      const [from, to] = [this.resolve(oldName), this.resolve(newName)];
      await this.stat(from);
      await this.checkParent(to);
      if (from !== to) {
        await this.files.rename(from, to);
        this.moveOpenFiles(from, to);
      }
    },
    // The browser's storage has no permissions, owners or links.
    ...Object.fromEntries(["chmod", "fchmod", "chown", "fchown", "lchown", "utimes"].map((name) => [name, () => undefined])),
    ...Object.fromEntries(["link", "symlink"].map((name) => [name, () => refuseIf(true, "ENOSYS")])),
    readlink: () => refuseIf(true, "EINVAL"),
  };

  private opened(descriptor: number): OpenFile {
    const file = this.openFiles.get(descriptor);
    if (!file) {
      throw new FileError("EBADF");
    }
    return file;
  }

  /** Follows a renaming. The empty path marks a removed file, which stays usable but is not stored. */
  private moveOpenFiles(from: string, to: string): void {
    for (const file of this.openFiles.values()) {
      file.path = file.path === from ? to : file.path;
    }
  }

  private resize(file: OpenFile, size: number): void {
    refuseIf(!(file.flags & (constants.O_WRONLY | constants.O_RDWR)), "EBADF");
    if (size > file.bytes.length) {
      const larger = new Uint8Array(Math.max(size, 2 * file.bytes.length));
      larger.set(file.bytes);
      file.bytes = larger;
    }
    file.bytes.fill(0, size, file.size);
    Object.assign(file, { size, changed: true, modified: Date.now() });
    this.storeTimer ??= setTimeout(() => {
      this.storeTimer = undefined;
      this.store().catch(console.warn);
    }, storeDelay);
  }

  /** Stores every changed file. One that fails stays changed, so that closing it reports the failure. */
  private store(): Promise<void> {
    const storeAll = async () => {
      for (const file of this.openFiles.values()) {
        if (file.changed && file.path !== "") {
          file.changed = false;
          await this.files.write(file.path, file.bytes.slice(0, file.size)).catch((error: unknown) => {
            file.changed = true;
            throw error;
          });
        }
      }
    };
    return (this.storing = this.storing.then(storeAll, storeAll));
  }

  private async stat(name: string) {
    await this.store();
    const path = this.resolve(name);
    return this.describe(path, await this.files.stat(path));
  }

  private async find(path: string): Promise<FileInfo | undefined> {
    await this.store();
    return this.files.stat(path).catch((error: unknown) => {
      if (FileError.from(error).code !== "ENOENT") {
        throw error;
      }
      return undefined;
    });
  }

  private async checkParent(path: string): Promise<void> {
    refuseIf(!(await this.files.stat(this.resolve(`${path}/..`))).directory, "ENOTDIR");
  }

  /** Returns the fields of Node's `Stats` that Go reads. os.SameFile compares the inodes. */
  private describe(path: string, { directory, size, modified }: FileInfo) {
    const ino = this.inodes.get(path) ?? this.inodes.size + 1;
    this.inodes.set(path, ino);
    return {
      ...{ dev: 1, ino, mode: directory ? 0o40755 : 0o100644, nlink: 1, uid: 0, gid: 0, rdev: 0 },
      ...{ size, blksize: 4096, blocks: Math.ceil(size / 512), atimeMs: modified, mtimeMs: modified, ctimeMs: modified },
      isDirectory: () => directory,
    };
  }
}

function refuseIf(condition: unknown, code: FileError["code"]): void {
  if (condition) {
    throw new FileError(code);
  }
}
