// A launch is cut into tiles of 16x8 invocations, or flatter ones if it is not as high. Each tile
// is one call of the ray generation shader, with a 4x4 block to a subgroup.
#include "rasterizer/ray_pipeline/launch.h"

#include <algorithm>
#include <bit>

#include "common/trace.h"
#include "rasterizer/geometry/commands.h"
#include "rasterizer/ray_pipeline/shader_calls.h"
#include "rasterizer/threads/compiling.h"
#include "rasterizer/threads/thread_states.h"

namespace scoria::raster {
namespace {

/// Each job is a run of neighbouring tiles. Rays differ much in cost, so there are many.
constexpr uint64_t kJobsAThread = 256;
constexpr uint32_t kMaxTileHeight = 8;
constexpr uint32_t kBlockSize = 4;

class Tiling {
 public:
  explicit Tiling(const std::array<uint32_t, 3>& size)
      : size_(size),
        height_(std::bit_ceil(std::min(size[1], kMaxTileHeight))),
        width_(jit::kRaysPerCall / height_),
        tiles_{(size[0] - 1) / width_ + 1, (size[1] - 1) / height_ + 1, size[2]} {}

  uint64_t count() const { return uint64_t{tiles_[0]} * tiles_[1] * tiles_[2]; }

  void listInvocations(uint64_t tile, jit::RayInvocation& invocation) const {
    const auto [column, row, z] = groupAt(tile, tiles_);
    const uint32_t right = std::min((column + 1) * width_, size_[0]);
    const uint32_t bottom = std::min((row + 1) * height_, size_[1]);
    auto& [xs, ys, zs] = invocation.launchIds;
    uint32_t count = 0;
    for (uint32_t top = row * height_; top < bottom; top += kBlockSize) {
      for (uint32_t left = column * width_; left < right; left += kBlockSize) {
        for (uint32_t y = top; y < std::min(top + kBlockSize, bottom); ++y) {
          for (uint32_t x = left; x < std::min(left + kBlockSize, right); ++x, ++count) {
            xs[count] = x;
            ys[count] = y;
          }
        }
      }
    }
    zs.fill(z);
    invocation.count = count;
  }

 private:
  std::array<uint32_t, 3> size_;
  uint32_t height_;
  uint32_t width_;
  std::array<uint32_t, 3> tiles_;
};

}  // namespace

void runLaunch(const Launch& launch, Workers& workers, ThreadStates& threads) {
  const auto [width, height, depth] = launch.size;
  if (width == 0 || height == 0 || depth == 0) return;
  if (uint64_t{width} * height > kMaxLaunchInvocations / depth) {
    return log(Severity::Error, "a launch of rays is over maxRayDispatchInvocationCount");
  }
  SharedLaunch shared = {launch};
  // The one entry of this table has no stride.
  const ShaderRecord record = shared.recordAt(launch.rayGeneration, 0);
  const jit::Shader* shader =
      shared.findShader(record.handle().main, VK_SHADER_STAGE_RAYGEN_BIT_KHR);
  if (shader == nullptr) return;

  const TraceScope scope("trace rays");
  threads.forgetTiles();
  compileOrHelp(*shader, workers);
  const Tiling tiling(launch.size);
  const uint64_t jobs = std::min(tiling.count(), kJobsAThread * workers.threads());
  workers.forEach(static_cast<uint32_t>(jobs), [&](uint32_t workerIndex, uint32_t job) {
    ShaderCaller caller(shared, threads[workerIndex]);
    caller.shaderRecords.fill(record.data());
    caller.shaderRecordBytes.fill(record.dataBytes);
    for (uint64_t tile = tiling.count() * job / jobs; tile < tiling.count() * (job + 1) / jobs;
         ++tile) {
      tiling.listInvocations(tile, caller);
      shader->run(caller);
    }
  });
}

}  // namespace scoria::raster
