/** TIFF's run-length code. Returns how many bytes came out. */
export function decodePackBits(input: usize, inputBytes: u32, output: usize, room: u32): u32 {
  const inputEnd = input + inputBytes;
  let done: u32 = 0;
  while (done < room && input + 1 < inputEnd) {
    const control = <i32>load<i8>(input++);
    if (control === -128) continue;
    let length = min<u32>(abs(control) + 1, room - done);
    if (control < 0) {
      memory.fill(output + done, load<u8>(input++), length);
    } else {
      length = min<u32>(length, <u32>(inputEnd - input));
      memory.copy(output + done, input, length);
      input += length;
    }
    done += length;
  }
  return done;
}
