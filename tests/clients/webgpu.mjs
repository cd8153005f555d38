// A textured draw and a compute pass, both read back and checked, on any WebGPU implementation.
let device;

function expectEach(actual, expected) {
  const wrong = actual.findIndex((value, i) => value !== expected(i));
  if (wrong >= 0) throw new Error(`value ${wrong} is ${actual[wrong]}, not ${expected(wrong)}`);
}

/** Runs the commands that `record` adds, and returns the bytes that it copied to its buffer. */
async function readBack(size, record) {
  const usage = GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ;
  const buffer = device.createBuffer({ size, usage });
  const encoder = device.createCommandEncoder();
  record(encoder, buffer);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  return buffer.getMappedRange().slice(0);
}

function bind(pass, pipeline, ...resources) {
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
}

/** A 2x2 texture stretched over the target gives one colour to each quarter. */
async function checkTexturedDraw() {
  const size = 64;
  const format = 'rgba8unorm';
  const texels = new Uint32Array([0xff0000ff, 0xff00ff00, 0xffff0000, 0x80402010]);
  const texture = device.createTexture({
    size: [2, 2], format, usage: GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST });
  device.queue.writeTexture({ texture }, texels, { bytesPerRow: 8 }, [2, 2]);
  const target = device.createTexture({
    size: [size, size], format,
    usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC });
  const module = device.createShaderModule({ code: `
    struct Vertex { @builtin(position) position: vec4f, @location(0) uv: vec2f }
    @group(0) @binding(0) var picture: texture_2d<f32>;
    @group(0) @binding(1) var nearest: sampler;
    @vertex fn corner(@builtin(vertex_index) index: u32) -> Vertex {
      let uv = vec2f(f32(index & 1) * 2, f32(index & 2));
      return Vertex(vec4f(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1), uv);
    }
    @fragment fn shade(vertex: Vertex) -> @location(0) vec4f {
      return textureSample(picture, nearest, vertex.uv);
    }` });
  const pipeline = device.createRenderPipeline({
    layout: 'auto', vertex: { module }, fragment: { module, targets: [{ format }] } });

  const pixels = new Uint32Array(await readBack(size * size * 4, (encoder, buffer) => {
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: target.createView(), loadOp: 'clear', storeOp: 'store' }] });
    bind(pass, pipeline, texture.createView(), device.createSampler());
    pass.draw(3);
    pass.end();
    encoder.copyTextureToBuffer({ texture: target }, { buffer, bytesPerRow: size * 4 }, [size, size]);
  }));
  const quarter = (i) => (i % size >= size / 2 ? 1 : 0) + (i / size >= size / 2 ? 2 : 0);
  expectEach(pixels, (i) => texels[quarter(i)]);
}

/** Each workgroup reverses its squares through shared memory. */
async function checkCompute() {
  const count = 256;
  const numbers = device.createBuffer({
    size: count * 4, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC });
  const module = device.createShaderModule({ code: `
    @group(0) @binding(0) var<storage, read_write> numbers: array<u32>;
    var<workgroup> squares: array<u32, 64>;
    @compute @workgroup_size(64)
    fn reverse(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) i: u32) {
      squares[i] = id.x * id.x;
      workgroupBarrier();
      numbers[id.x] = squares[63 - i];
    }` });
  const pipeline = device.createComputePipeline({ layout: 'auto', compute: { module } });

  const results = new Uint32Array(await readBack(count * 4, (encoder, buffer) => {
    const pass = encoder.beginComputePass();
    bind(pass, pipeline, { buffer: numbers });
    pass.dispatchWorkgroups(count / 64);
    pass.end();
    encoder.copyBufferToBuffer(numbers, 0, buffer, 0, count * 4);
  }));
  expectEach(results, (i) => (i ^ 63) ** 2);
}

/** Throws if a result is wrong, and otherwise says which adapter gave them. */
export async function checkWebGpu(gpu) {
  const adapter = await gpu.requestAdapter();
  if (!adapter) throw new Error('there is no adapter');
  device = await adapter.requestDevice();
  device.pushErrorScope('validation');
  await checkTexturedDraw();
  await checkCompute();
  const error = await device.popErrorScope();
  if (error) throw new Error(error.message);
  device.destroy();
  return `drew and computed on ${adapter.info.device} ${adapter.info.description}`;
}
