// WebGPU in Chromium, driven by Puppeteer. The arguments are Chromium's options.
import puppeteer from 'puppeteer-core';

const browser = await puppeteer.launch({
  executablePath: '/usr/bin/chromium', pipe: true, args: process.argv.slice(2) });
try {
  const page = await browser.newPage();
  // WebGPU needs a secure context, which a local file is.
  await page.goto(new URL('package.json', import.meta.url).href);
  console.log(await page.evaluate(
    async () => (await import('./webgpu.mjs')).checkWebGpu(navigator.gpu)));
} finally {
  await browser.close();
}
