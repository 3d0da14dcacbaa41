// The reverse of packing.py.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Rows of 32-bit floats, which come as all first bytes, then all second bytes, and so on. */
async function unpackRows(base64, periods) {
  const planes = await inflate(base64);
  const count = planes.length / 4;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < 4; plane++) {
    for (let k = 0; k < count; k++) bytes[4 * k + plane] = planes[plane * count + k];
  }
  const values = new Float32Array(bytes.buffer);
  return Array.from({ length: count / periods }, (_, row) => values.subarray(row * periods, (row + 1) * periods));
}

/** Rows of 0 and 1, which come eight periods to a byte. */
async function unpackFlags(base64, periods) {
  const bytes = await inflate(base64);
  const width = Math.ceil(periods / 8);
  return Array.from({ length: bytes.length / width }, (_, row) => {
    const flags = new Uint8Array(periods);
    for (let t = 0; t < periods; t++) flags[t] = (bytes[row * width + (t >> 3)] >> (t & 7)) & 1;
    return flags;
  });
}
