import initialise, { BrotliDecStream, BrotliStreamResultCode } from "brotli-dec-wasm/web";

import decoder from "../../node_modules/brotli-dec-wasm/pkg/brotli_dec_wasm_bg.wasm?bytes";

/**
 * Downloads and compiles the kernel. A plain web server cannot be relied on to announce Brotli to the browser,
 * so the worker decodes it, as it arrives.
 */
export async function compile(url: URL): Promise<WebAssembly.Module> {
  const [response] = await Promise.all([fetch(url), initialise({ module_or_path: decoder })]);
  if (!response.ok || !response.body) {
    throw new Error(`the server answered ${String(response.status)} for ${url.pathname}`);
  }
  const headers = { "Content-Type": "application/wasm" };
  return WebAssembly.compileStreaming(new Response(response.body.pipeThrough(decoding()), { headers }));
}

function decoding(): TransformStream<Uint8Array, Uint8Array> {
  const stream = new BrotliDecStream();
  return new TransformStream({
    transform(chunk, output) {
      for (let more = true; more; ) {
        const step = stream.dec(chunk, 4 << 20);
        output.enqueue(step.buf);
        chunk = chunk.subarray(step.input_offset);
        more = step.code === BrotliStreamResultCode.NeedsMoreOutput;
        step.free();
      }
    },
    flush: () => stream.free(),
  });
}
