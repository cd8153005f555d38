#include "bench/measure.h"

#include <unistd.h>

#include "bench/stopwatch.h"

#include "shaders/zeroed.comp.h"
#include "shaders/zeroed_in_loop.comp.h"

namespace bench {
namespace {

using namespace kit;

/// A device that draws frames one at a time and reads each back.
class Player {
 public:
  Player(const Scene& scene, uint32_t scale)
      : stage_{device_, createAttachment(device_, scene.format, scene.width, scene.height), scale},
        readback_(createBuffer(device_, sizeof(Rgba8) * scene.width * scene.height)) {}

  const Stage& stage() const { return stage_; }

  void play(const Frame& frame, uint32_t number) {
    // The animation loops, so that a fast driver and a slow one draw much the same frames.
    constexpr uint32_t kLoopFrames = 16;
    run(device_, [&](const Commands& commands) {
      frame(commands, static_cast<float>(number % kLoopFrames) / kFramesPerSecond);
      commands.copy(stage_.target, readback_);
    });
  }

  Picture picture() const {
    return {stage_.target.width, stage_.target.height, readback_.read<Rgba8>()};
  }

 private:
  Device device_;
  Stage stage_;
  Buffer readback_;
};

Measurement measureFrames(const Scene& scene, const Plan& plan) {
  Player player(scene, plan.scale);
  const Frame frame = scene.setUp(player.stage());
  uint32_t number = 1;
  Measurement result = timeFrames(plan, [&] { player.play(frame, number++); });
  player.play(frame, 0);
  result.picture = player.picture();
  return result;
}

Measurement measureStartup(const Plan&) {
  const Stopwatch stopwatch;
  const Device device;
  return stopwatch.read();
}

Measurement measureCompilation(const Plan&) {
  Player player({.width = 320, .height = 180}, 1);
  const std::function<Frame()> createPipelines = prepareMaterials(player.stage());
  const Stopwatch stopwatch;
  player.play(createPipelines(), 0);
  Measurement result = stopwatch.read();
  result.picture = player.picture();
  return result;
}

/// From creation through a first dispatch, since a driver may compile at either.
Measurement measureKernelCompilation(const Shader& shader) {
  Device device;
  const DescriptorSet set =
      createSet(device, {storage(createBuffer(device, std::vector<uint32_t>(32)))});
  const Stopwatch stopwatch;
  const Pipeline pipeline = createComputePipeline(device, {shader, {set}});
  run(device, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, 1, 1, 1);
  });
  return stopwatch.read();
}

Measurement measureIdling(const Plan&) {
  constexpr useconds_t kSettlingMicroseconds = 200'000;
  const Scene scene = pixelScenes().front();
  Player player(scene, 1);
  player.play(scene.setUp(player.stage()), 0);
  usleep(kSettlingMicroseconds);
  const Stopwatch stopwatch;
  sleep(1);
  return stopwatch.read();
}

}  // namespace

std::vector<Benchmark> benchmarks() {
  std::vector<Benchmark> all{
      {"startup", "creating the process's first instance and device", measureStartup},
      {"compile", "24 PBR pipelines, from creation through a first small frame",
       measureCompilation},
      {"zeroed", "compiling a kernel with a zeroed array of 32,768 words",
       [](const Plan&) { return measureKernelCompilation(zeroed_comp); }},
      {"zeroed-in-loop", "compiling a kernel that zeroes 1,024 words in a loop",
       [](const Plan&) { return measureKernelCompilation(zeroed_in_loop_comp); }},
      {"idle", "a second in which a used device has no work", measureIdling},
  };
  for (const auto& scenes : {pixelScenes(), filterScenes(), textureKindScenes(), spriteScenes(),
                             lightingScenes(), shadowScenes(), geometryScenes(),
                             pointAndLineScenes(), dataScenes(), largeShaderScenes()}) {
    for (const Scene& scene : scenes) {
      all.push_back({scene.name, scene.description,
                     [scene](const Plan& plan) { return measureFrames(scene, plan); }});
    }
  }
  return all;
}

}  // namespace bench
