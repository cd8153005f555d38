// WebGPU in Deno, through wgpu.
import { checkWebGpu } from './webgpu.mjs';

console.log(await checkWebGpu(navigator.gpu));
