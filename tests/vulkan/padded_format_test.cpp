// Formats such as R10X6, in which a channel has the high bits of a 16-bit word.
#include <numeric>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr uint32_t kCodes = 1024;

Image row(Device& device) {
  return createImage(device, {.format = VK_FORMAT_R10X6_UNORM_PACK16,
                              .width = kCodes,
                              .usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT});
}

/// For each texel: its value as fetched and as filtered.
std::vector<Vec4> readAll(Device& device, const Image& image) {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2D t;
    void main() {
      const int x = int(gl_GlobalInvocationID.x);
      results[x].xy = vec2(texelFetch(t, ivec2(x, 0), 0).x,
                           textureLod(t, vec2((x + 0.5) / 1024, 0.5), 0).x);
    })comp");
  return compute<Vec4>(
      device, shader, kCodes,
      {.groups = kCodes / 64, .bindings = {sampled(image, createSampler(device))}});
}

TEST_CASE("a padded channel reads as its code over 1023", "[format]") {
  Gpu gpu;
  const Image image = row(gpu);
  std::vector<uint16_t> words;
  for (uint32_t code = 0; code < kCodes; ++code) words.push_back(code << 6);
  upload(gpu, image, words);
  expectEach(
      readAll(gpu, image), [](uint32_t code) { return floats(code / 1023.0, code / 1023.0, 0, 0); },
      1e-6f);
}

// libplacebo does this with the planes of 10-bit video.
TEST_CASE("a ramp in the padding bits keeps its steps, in and out", "[format]") {
  Gpu gpu;
  const Image source = row(gpu);
  std::vector<uint16_t> words(kCodes);
  std::iota(words.begin(), words.end(), 0);
  upload(gpu, source, words);
  const auto share = [](uint32_t word) { return word / (1023.0 * 64); };
  expectEach(
      readAll(gpu, source), [&](uint32_t word) { return floats(share(word), share(word), 0, 0); },
      1e-6f);

  const Image target = row(gpu);
  const Shader copy = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 1) uniform sampler2D source;
    layout(binding = 2) uniform writeonly image2D target;
    void main() {
      const ivec2 place = ivec2(gl_GlobalInvocationID.xy);
      imageStore(target, place, texelFetch(source, place, 0));
    })comp");
  compute(
      gpu, copy, 1,
      {.groups = kCodes / 64, .bindings = {sampled(source, createSampler(gpu)), storage(target)}});
  CHECK(download<uint16_t>(gpu, target) == words);
}

}  // namespace
}  // namespace test
