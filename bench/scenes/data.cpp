// Scenes that compute and move data.
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/matrix.comp.h"
#include "shaders/matrix.frag.h"

namespace bench {
namespace {

using namespace kit;

constexpr uint32_t kMatrixSize = 512;

Buffer randomMatrix(Device& device, uint32_t seed) {
  const Buffer matrix = createBuffer(device, sizeof(float) * kMatrixSize * kMatrixSize);
  Random random(seed);
  for (float& element : matrix.as<float>()) element = random.between(-1.0f, 1.0f);
  return matrix;
}

/// The product is drawn, an element a pixel, so that its picture checks it.
Frame matrixProduct(const Stage& stage) {
  constexpr uint32_t kTiles = kMatrixSize / 16;
  Device& device = stage.device;
  const DescriptorSet set =
      createSet(device, {storage(randomMatrix(device, 1)), storage(randomMatrix(device, 2)),
                         storage(randomMatrix(device, 3))});
  const Pipeline multiply = createComputePipeline(device, {matrix_comp, {set}});
  const Pipeline show =
      createGraphicsPipeline(device, {.shaders = {fullscreenShader(), matrix_frag}, .sets = {set}});
  return [=](const Commands& commands, float time) {
    commands.bind(multiply);
    commands.bind(multiply, set);
    commands.push(multiply, 0.1f + 0.02f * std::sin(time));
    vkCmdDispatch(commands, kTiles, kTiles, 1);
    commands.barrier();

    commands.beginPass({.colors = {{stage.target, VK_ATTACHMENT_LOAD_OP_DONT_CARE}}});
    commands.bind(show);
    commands.bind(show, set);
    vkCmdDraw(commands, 3, 1, 0, 0);
    commands.endPass();
  };
}

/// Streams a new texture in every frame, as a video player or a map viewer does.
Frame uploadAndMips(const Stage& stage) {
  constexpr uint32_t kSize = 2048;
  Device& device = stage.device;
  const std::vector<Buffer> staging{createBuffer(device, tilePattern(kSize, kSize, 6)),
                                    createBuffer(device, tilePattern(kSize, kSize, 7))};
  const Image texture =
      createImage(device, {.width = kSize, .height = kSize, .levels = levelsFor(kSize)});
  const DescriptorSet material = createSet(device, {sampled(texture, createSampler(device))});
  const Camera camera(stage);
  const Mesh square = createSurface(device, 1, 1, ground);
  const Image depth = createDepth(stage);
  const Pipeline pipeline =
      createGraphicsPipeline(device, objectPipeline(texturedShader(), {camera.set, material}));
  return [=](const Commands& commands, float time) {
    commands.copy(staging[std::lround(time * kFramesPerSecond) % 2], texture);
    commands.generateMips(texture);

    camera.orbit({1, 2, 3}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline, camera.set);
    commands.bind(pipeline, material, 1);
    drawObjects(commands, pipeline, square, {Object()});
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> dataScenes() {
  return {
      {"matrix", "a 512x512 matrix product through shared memory", matrixProduct, kMatrixSize,
       kMatrixSize},
      {"upload", "a 2048x2048 upload, its mip chain and a draw from it", uploadAndMips},
  };
}

}  // namespace bench
