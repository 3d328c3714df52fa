// What the page and the kernel's worker say to each other.

export interface FileInfo {
  directory: boolean;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
}

/** The files of the file browser. Paths are absolute, and a missing file is the error ENOENT. */
export interface Files {
  stat(path: string): Promise<FileInfo>;
  list(path: string): Promise<string[]>;
  read(path: string): Promise<Uint8Array<ArrayBuffer>>;
  write(path: string, content: Uint8Array<ArrayBuffer>): Promise<void>;
  makeDirectory(path: string): Promise<void>;
  remove(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
}

/** The POSIX errors that Go is told of. */
export type ErrorCode = "EBADF" | "EEXIST" | "EINVAL" | "EIO" | "EISDIR" | "ENOENT" | "ENOSYS" | "ENOTDIR" | "ENOTEMPTY";

export class FileError extends Error {
  constructor(readonly code: ErrorCode) {
    super(code);
  }

  /** Go panics on an error without a code, so every failure gets one. */
  static from(cause: unknown): FileError {
    if (cause instanceof FileError) {
      return cause;
    }
    console.warn("postsel kernel:", cause);
    return new FileError("EIO");
  }
}

export type FileCall = { [Name in keyof Files]: { name: Name; args: Parameters<Files[Name]> } }[keyof Files];

export type ToWorker =
  /** `compiled` is the kernel as an earlier worker compiled it. */
  | { kind: "start"; folder: string; stopFlag: string; compiled?: WebAssembly.Module }
  /** A Jupyter message, as JSON. */
  | { kind: "request"; json: string }
  /** The address of a blob, which the page revokes when the stop button is pressed. */
  | { kind: "stopFlag"; url: string }
  | { kind: "fileReply"; id: number; value?: unknown; error?: ErrorCode };

export type ToPage =
  | { kind: "started"; compiled: WebAssembly.Module }
  | { kind: "reply"; json: string }
  | { kind: "fileCall"; id: number; call: FileCall }
  | { kind: "ended"; reason: string };
