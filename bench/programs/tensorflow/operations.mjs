// operations.mjs OPERATION STEPS NUMBERS: repeats one TensorFlow.js operation on WebGPU, through
// Dawn, and writes a sample of its result to the file NUMBERS.
import { writeFileSync, writeSync } from 'node:fs';
import { create, globals } from 'webgpu';

// TensorFlow.js looks for WebGPU as it loads.
Object.assign(globalThis, globals);
Object.defineProperty(globalThis, 'navigator', { value: { gpu: create(['backend=vulkan']) } });
const tf = (await import('@tensorflow/tfjs-core')).default;
await import('@tensorflow/tfjs-backend-webgpu');
if (!(await tf.setBackend('webgpu'))) throw new Error('Dawn found no adapter');

let seed = 0;
const random = (...shape) => tf.randomUniform(shape, -1, 1, 'float32', ++seed);

// Each gives the operation and its arguments.
const operations = {
  matmul: () => [tf.matMul, random(512, 512), random(512, 512)],
  // A 3x3 layer of ResNet-18.
  conv: () => [tf.conv2d, random(1, 56, 56, 64), random(3, 3, 64, 64), 1, 'same'],
  sum: () => [tf.sum, random(2048, 2048), 1],
  softmax: () => [tf.softmax, random(1024, 1000)],
  resize: () => [tf.image.resizeBilinear, random(1, 360, 640, 3), [720, 1280]],
};

const [name, steps, numbers] = process.argv.slice(2);
const [operation, ...inputs] = operations[name]();
let values;
for (let step = 0; step < Number(steps); ++step) {
  const result = operation(...inputs);
  values = await result.data();
  result.dispose();
  writeSync(1, 'step\n');
}

// An odd stride meets every lane and every column.
const stride = Math.floor(values.length / 20000) | 1;
writeFileSync(numbers, values.filter((_, index) => index % stride === 0).join('\n'));
// Dawn's objects would keep Node running.
process.exit(0);
