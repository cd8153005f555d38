// Image routines against the formulas of the specification's "Sampling" chapter, in doubles.
#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cmath>

#include "common/descriptors.h"
#include "common/format.h"
#include "common/texture_state.h"
#include "spirv_jit/routines/image_access.h"
#include "spirv_jit/thread_state.h"
#include "tests/unit/functions.h"
#include "tests/unit/image.h"
#include "tests/unit/lanes.h"

namespace scoria::jit {
namespace {

using ir::Value;
using ir::Values;
using test::Image;
using test::LaneFunction;
using test::Lanes;
using test::Random;

constexpr float kBorder = 0.75f;

/// An image of random unorm texels with its levels, and what a shader needs to read it.
class Texture {
 public:
  Texture(VkFormat format, uint32_t width, uint32_t height, uint32_t layers, uint32_t levelCount,
          bool tiled = false) {
    Random random(7);
    std::vector<size_t> offsets;
    for (uint32_t i = 0; i < levelCount; ++i) {
      const Image level(random, {.format = format,
                                 .texelBytes = formatInfo(format).texelBytes,
                                 .width = std::max(width >> i, 1u),
                                 .height = std::max(height >> i, 1u),
                                 .slices = layers,
                                 .tiled = tiled});
      offsets.push_back(bytes_.size());
      bytes_.insert(bytes_.end(), level.bytes.begin(), level.bytes.end());
      levels.push_back(level.surface);
    }
    for (uint32_t i = 0; i < levelCount; ++i) {
      levels[i].base = &bytes_[offsets[i]];
      plane_.setLevel(i, levels[i], levels[i].width, levels[i].height);
    }
    const ViewState view = {.format = format, .tiled = tiled, .singleLevel = levelCount == 1};
    bound.image = {&plane_, internViewState(view), width, height, layers, levelCount, 1};
  }

  void setSampler(SamplerState state, VkSamplerAddressMode mode) {
    state.addressModes.fill(mode);
    bound.sampler = {.state = internSamplerState(state) | anisotropyBits(16), .maxLod = 100};
    bound.sampler.borderColor.fill(std::bit_cast<uint32_t>(kBorder));
    mode_ = mode;
  }

  /// The red channel, at coordinates that the sampler wraps.
  double texel(uint32_t level, int x, int y, uint32_t layer = 0) const {
    const Surface& surface = levels[level];
    x = wrap(x, static_cast<int>(surface.width));
    y = wrap(y, static_cast<int>(surface.height));
    if (x < 0 || y < 0) return kBorder;
    const uint32_t largest = (1 << formatInfo(surface.format).channels[0].bits) - 1;
    uint32_t code = 0;
    std::memcpy(&code, surface.texel(x, y, layer), sizeof(code));
    return static_cast<double>(code & largest) / largest;
  }

  double bilinear(uint32_t level, double s, double t) const {
    const double u = s * levels[level].width - 0.5;
    const double v = t * levels[level].height - 0.5;
    const auto x = static_cast<int>(std::floor(u));
    const auto y = static_cast<int>(std::floor(v));
    const auto row = [&](int j) {
      return std::lerp(texel(level, x, j), texel(level, x + 1, j), u - x);
    };
    return std::lerp(row(y), row(y + 1), v - y);
  }

  double trilinear(double lod, double s, double t) const {
    lod = std::clamp(lod, 0.0, static_cast<double>(levels.size()) - 1);
    const auto at = [&](double level) { return bilinear(static_cast<uint32_t>(level), s, t); };
    return std::lerp(at(lod), at(std::ceil(lod)), lod - std::floor(lod));
  }

  struct Bound {
    ImageDescriptor image{};
    SamplerDescriptor sampler{};
    ThreadState thread;
  } bound;
  std::vector<Surface> levels;

 private:
  int wrap(int i, int size) const {
    const auto mirror = [](int n) { return n >= 0 ? n : -(1 + n); };
    const auto modulo = [](int n, int m) { return (n % m + m) % m; };
    switch (mode_) {
      case VK_SAMPLER_ADDRESS_MODE_REPEAT: return modulo(i, size);
      case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
        return size - 1 - mirror(modulo(i, 2 * size) - size);
      case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER: return i < size ? i : -1;
      case VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE: return std::min(mirror(i), size - 1);
      default: return std::clamp(i, 0, size - 1);
    }
  }

  std::vector<std::byte> bytes_;
  ImagePlane plane_{};
  VkSamplerAddressMode mode_ = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
};

/// An access at the first inputs. `adjust` may take more operands from the others.
LaneFunction accessor(const char* name, void (*adjust)(ImageAccess&, const Values&)) {
  return {name, 0, [=](ir::Builder& builder, const Values& in, Value bound) {
            ImageAccess access = {.thread = bound + ir::offsetOf(&Texture::Bound::thread),
                                  .image = bound,
                                  .sampler = bound + ir::offsetOf(&Texture::Bound::sampler),
                                  .coordinate = {in[0], in[1], in[2]}};
            adjust(access, in);
            const std::array<Value, 4> color = emitImageAccess(builder, access);
            return Values(color.begin(), color.end());
          }};
}

/// The coordinates of a 4x4 block of pixels, `spacing` apart and turned by any angle.
Lanes blockOfPixels(Random& random, float spacing) {
  const float angle = random.between(0, 7);
  const float s = random.between(-1.5f, 2.5f);
  const float t = random.between(-1.5f, 2.5f);
  Lanes in{};
  for (uint32_t i = 0; i < kLanes; ++i) {
    const float x = static_cast<float>(i % 4) * spacing;
    const float y = static_cast<float>(i >> 2) * spacing;
    in[0][laneInBlock(i % 4, i / 4)] = s + x * std::cos(angle) - y * std::sin(angle);
    in[1][laneInBlock(i % 4, i / 4)] = t + x * std::sin(angle) + y * std::cos(angle);
  }
  return in;
}

constexpr SamplerState kTrilinear = {.magFilter = VK_FILTER_LINEAR,
                                     .minFilter = VK_FILTER_LINEAR,
                                     .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR};
/// Three weights, each rounded to eight bits.
constexpr double kTolerance = 1.6 / 256;

TEST_CASE("Trilinear filtering is right in every address mode, for near and scattered texels") {
  const LaneFunction sample =
      accessor("test_lod", [](ImageAccess& access, const Values& in) { access.lod = in[2]; });
  Random random(8);
  for (const auto& [format, tiled] : {std::pair{VK_FORMAT_R8_UNORM, false},
                                      {VK_FORMAT_R16_UNORM, false},
                                      {VK_FORMAT_R8G8B8A8_UNORM, false},
                                      {VK_FORMAT_R16G16B16A16_UNORM, false},
                                      {VK_FORMAT_D16_UNORM, true}}) {
    Texture texture(format, 37, 22, 1, 6, tiled);
    for (int mode = 0; mode <= VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE; ++mode) {
      texture.setSampler(kTrilinear, static_cast<VkSamplerAddressMode>(mode));
      int wrong = 0;
      for (int round = 0; round < 300; ++round) {
        Lanes in = blockOfPixels(random, random.between(0, round % 2 == 0 ? 0.05f : 0.5f));
        in[2].fill(random.between(-1, 6));
        if (round % 5 == 0) in[2][random.below(kLanes)] = random.between(0, 5);
        const Lanes out = sample(in, &texture.bound);
        for (uint32_t i = 0; i < kLanes; ++i) {
          wrong +=
              std::abs(out[0][i] - texture.trilinear(in[2][i], in[0][i], in[1][i])) > kTolerance;
        }
      }
      CAPTURE(format, mode);
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("A batch of packets samples the same bits as each packet alone") {
  constexpr uint32_t kPackets = 21;
  struct Batch {
    Texture::Bound* bound = nullptr;
    std::array<Lanes, kPackets> lanes{};
  };
  // Only lanes whose fourth input is positive sample.
  const auto function = ir::optimized([](ir::Builder& b, Value data) {
    const Value bound = b.field(data, &Batch::bound);
    const Value lanes = ir::advance(data + ir::offsetOf(&Batch::lanes),
                                    b.packetIndex(b.typed(kPackets)) * sizeof(Lanes));
    const auto input = [&](int64_t i) { return b.loadLanes(ir::Type::F32, lanes, i * 4 * kLanes); };
    b.when(input(3) > 0.0f, [&] {
      const ImageAccess access = {.thread = bound + ir::offsetOf(&Texture::Bound::thread),
                                  .image = bound,
                                  .sampler = bound + ir::offsetOf(&Texture::Bound::sampler),
                                  .coordinate = {input(0), input(1)}};
      b.storeLanes(lanes, 0, emitImageAccess(b, access)[0]);
    });
  });
  const LoadedCode code(generateCode(*function), function->name);
  const LaneFunction alone = accessor("test_implicit", [](ImageAccess&, const Values&) {});

  Random random(9);
  SamplerState anisotropic = kTrilinear;
  anisotropic.anisotropic = 1;
  for (const VkFormat format : {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R16G16B16A16_UNORM}) {
    for (const auto& [levels, state] :
         {std::pair{1, kTrilinear}, {6, kTrilinear}, {6, anisotropic}, {6, SamplerState{}}}) {
      Texture texture(format, 67, 45, 1, levels);
      texture.setSampler(state, VK_SAMPLER_ADDRESS_MODE_REPEAT);
      Batch batch = {&texture.bound};
      for (Lanes& in : batch.lanes) {
        in = blockOfPixels(random, random.between(0, random.below(2) == 0 ? 0.02f : 0.2f));
        const uint32_t quads = random.below(2) == 0 ? 15 : random.below(4);
        for (uint32_t i = 0; i < kLanes; ++i) in[3][i] = static_cast<float>(quads >> i / 4 & 1);
      }
      const Batch before = batch;
      asFunction<void (*)(Batch*)>(code.entry())(&batch);
      int wrong = 0;
      for (uint32_t packet = 0; packet < kPackets; ++packet) {
        const Lanes& in = before.lanes[packet];
        const Lanes expected = alone(in, &texture.bound);
        for (uint32_t i = 0; i < kLanes; ++i) {
          wrong += in[3][i] > 0 && batch.lanes[packet][0][i] != expected[0][i];
        }
      }
      CAPTURE(format, levels, state.anisotropic);
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("Nearest filtering reads the texel under the point in every address mode") {
  const LaneFunction sample = accessor("test_implicit", [](ImageAccess&, const Values&) {});
  Texture texture(VK_FORMAT_R8G8B8A8_UNORM, 32, 16, 1, 1);
  Random random(11);
  for (int mode = 0; mode <= VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE; ++mode) {
    texture.setSampler({}, static_cast<VkSamplerAddressMode>(mode));
    int wrong = 0;
    for (int round = 0; round < 1000; ++round) {
      const Lanes in = blockOfPixels(random, random.between(0, 0.08f));
      const Lanes out = sample(in, &texture.bound);
      for (uint32_t i = 0; i < kLanes; ++i) {
        const auto x = static_cast<int>(std::floor(in[0][i] * 32));
        const auto y = static_cast<int>(std::floor(in[1][i] * 16));
        wrong += std::abs(out[0][i] - texture.texel(0, x, y)) > 1e-6;
      }
    }
    CAPTURE(mode);
    CHECK(wrong == 0);
  }
}

TEST_CASE("The level of detail follows the derivatives across a quad") {
  const LaneFunction query = accessor("test_query", [](ImageAccess& access, const Values&) {
    access.action = ImageAction::QueryLod;
  });
  Texture texture(VK_FORMAT_R8_UNORM, 64, 64, 1, 7);
  texture.setSampler(kTrilinear, VK_SAMPLER_ADDRESS_MODE_REPEAT);
  Random random(9);
  for (int round = 0; round < 100; ++round) {
    const float lod = random.between(-2, 8);
    const Lanes out = query(blockOfPixels(random, std::exp2(lod) / 64), &texture.bound);
    CHECK(std::abs(out[0][round % kLanes] - std::clamp(lod, 0.0f, 6.0f)) < 1.0 / 128);
    CHECK(std::abs(out[1][round % kLanes] - lod) < 1.0 / 128);
  }
}

TEST_CASE("Anisotropic filtering averages fine texels along the footprint") {
  const LaneFunction sample = accessor("test_implicit", [](ImageAccess&, const Values&) {});
  Texture texture(VK_FORMAT_R8G8B8A8_UNORM, 64, 64, 1, 7);
  SamplerState sampler = kTrilinear;
  sampler.anisotropic = 1;
  texture.setSampler(sampler, VK_SAMPLER_ADDRESS_MODE_REPEAT);
  // Each pixel covers one column and four rows, however the screen is turned.
  for (const float angle : {0.0f, 0.6f, 1.5707964f, 2.4f}) {
    Lanes in{};
    for (uint32_t i = 0; i < 4; ++i) {
      const auto x = static_cast<float>(i & 1);
      const auto y = static_cast<float>(i >> 1);
      in[0][i] = (8.5f + x * std::cos(angle) - y * std::sin(angle)) / 64;
      in[1][i] = (2.5f + x * std::sin(angle) + y * std::cos(angle)) / 16;
    }
    double mean = 0;
    for (int row = 8; row < 12; ++row) mean += texture.texel(0, 8, row) / 4;
    CAPTURE(angle);
    CHECK(std::abs(sample(in, &texture.bound)[0][0] - mean) < 1e-5);
  }
}

TEST_CASE("A gather with an offset gives its four texels in the specified order") {
  const LaneFunction gather = accessor("test_gather", [](ImageAccess& access, const Values& in) {
    access.action = ImageAction::Gather;
    access.offset = {toInt(in[2]), toInt(in[3])};
  });
  Texture texture(VK_FORMAT_R8G8B8A8_UNORM, 5, 7, 1, 1);
  for (const auto mode :
       {VK_SAMPLER_ADDRESS_MODE_REPEAT, VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT}) {
    texture.setSampler({}, mode);
    for (int offset = -16; offset < 16; ++offset) {
      const Lanes out =
          gather({{{2.0f / 5}, {-3.0f / 7}, {static_cast<float>(offset)}, {2}}}, &texture.bound);
      const std::array<std::array<int, 2>, 4> order = {{{1, -1}, {2, -1}, {2, -2}, {1, -2}}};
      for (size_t i = 0; i < order.size(); ++i) {
        CHECK(std::abs(out[i][0] - texture.texel(0, order[i][0] + offset, order[i][1])) < 1e-6);
      }
    }
  }
}

TEST_CASE("A seamless cube is continuous over its edges and corners") {
  const LaneFunction sample = accessor(
      "test_cube", [](ImageAccess& access, const Values&) { access.dim = ImageDim::Cube; });
  Texture texture(VK_FORMAT_R8G8B8A8_UNORM, 5, 5, 6, 1);
  texture.setSampler(kTrilinear, VK_SAMPLER_ADDRESS_MODE_REPEAT);
  Random random(10);
  int jumps = 0;
  for (int round = 0; round < 1000; ++round) {
    // All lanes lie very near one point of an edge, on either side of it.
    const uint32_t along = random.below(3);
    Lanes in{};
    for (uint32_t axis = 0; axis < 3; ++axis) {
      const float side = random.below(2) == 0 ? 1 : -1;
      const float centre =
          axis == along ? std::clamp(random.between(-1.2f, 1.2f), -1.f, 1.f) : side;
      for (float& x : in[axis]) x = centre + random.between(-1e-4f, 1e-4f);
    }
    const auto [least, greatest] = std::ranges::minmax(sample(in, &texture.bound)[0]);
    jumps += greatest - least > 2 * kTolerance;
  }
  CHECK(jumps == 0);
  // The middle of -Y is the middle of layer 3.
  CHECK(std::abs(sample({{{0}, {-1}, {0}}}, &texture.bound)[0][0] - texture.texel(0, 2, 2, 3)) <
        1e-6);
}

TEST_CASE("Wild coordinates and descriptors are safe") {
  const LaneFunction fetch = accessor("test_fetch", [](ImageAccess& access, const Values& in) {
    access.action = ImageAction::Fetch;
    access.coordinate = {toInt(in[0]), toInt(in[1])};
    access.lod = toInt(in[2]);
  });
  Texture texture(VK_FORMAT_R8_UNORM, 8, 8, 1, 2);
  const Lanes out = fetch({{{3, 4, -1, 0, 0}, {3, 0, 0, 1e9, 0}, {1, 1, 0, 0, 2}}}, &texture.bound);
  CHECK(std::abs(out[0][0] - texture.texel(1, 3, 3)) < 1e-6);
  for (const size_t i : {1, 2, 3, 4}) CHECK((out[0][i] == 0 && out[3][i] == 1));

  const LaneFunction sample = accessor("test_implicit", [](ImageAccess&, const Values&) {});
  const Lanes wild = {{{NAN, INFINITY, -INFINITY, 3e38f, -1e20f}, {1e10f, NAN, 0, -INFINITY}}};
  for (int mode = 0; mode <= VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE; ++mode) {
    texture.setSampler(kTrilinear, static_cast<VkSamplerAddressMode>(mode));
    const Lanes colors = sample(wild, &texture.bound);
    CHECK(std::ranges::all_of(colors[0], [](float x) { return x >= 0 && x <= 1; }));
  }
  for (const uint32_t state : {0u, 0xfffffu, 0xffff'fff0u}) {
    texture.bound.image = {.state = state};
    CHECK(sample(wild, &texture.bound) == Lanes{});
  }
}

}  // namespace
}  // namespace scoria::jit
