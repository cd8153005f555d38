// WebGPU in Node, through Dawn.
import { create, globals } from 'webgpu';
import { checkWebGpu } from './webgpu.mjs';

Object.assign(globalThis, globals);
const gpu = create(['backend=vulkan']);
console.log(await checkWebGpu(gpu));
// Dawn keeps Node's event loop alive for as long as `gpu` lives.
process.exit(0);
