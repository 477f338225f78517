// Reads back the arrays that report/maps/packing.py has written.
const MISSING = -(2 ** 30);

async function unpackArray({packed, step, logarithm}) {
  const compressed = Uint8Array.from(atob(packed), letter => letter.charCodeAt(0));
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const chunks = [];
  for (let read = await stream.read(); !read.done; read = await stream.read()) chunks.push(read.value);
  const bytes = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);

  const count = bytes.length / 4, values = new Float64Array(count);
  for (let n = 0, steps = 0; n < count; n++) {
    steps += bytes[n] | bytes[count + n] << 8 | bytes[2 * count + n] << 16 | bytes[3 * count + n] << 24;
    values[n] = steps === MISSING ? NaN : logarithm ? 10 ** (steps * step) : steps * step;
  }
  return values;
}

// Unpacks in place every packed array in a record and in the records below it, but not those in its lists.
async function unpack(record) {
  for (const [name, value] of Object.entries(record)) {
    if (value?.packed !== undefined) record[name] = await unpackArray(value);
    else if (value?.constructor === Object) await unpack(value);
  }
  return record;
}
