// Every tier of the compiler gives the same bytes, on AVX2 and AVX-512 alike.
#include <cstdlib>
#include <functional>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

/// A digest of filtered samples, with arithmetic around them that inlining could fuse.
std::string samplingDigest(Gpu& gpu) {
  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() {
      const vec2 centre = gl_FragCoord.xy / textureSize(image, 0);
      color = 0.3 * texture(image, centre) + 0.1;
      color += 0.7 * texture(image, centre + vec2(0.013, 0));
      for (int i = 1; i < 4; ++i) color += texture(image, 0.37 * i * centre.yx - 0.2) / i;
    })frag");
  const Canvas canvas(gpu, {.width = 40, .height = 24});
  Random random(12);
  std::string bytes;
  for (const VkFormat format :
       {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB,
        VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R32_SFLOAT}) {
    const Image image = createImage(gpu, {.format = format, .width = 29, .height = 21});
    Words texels(size_t{2} * image.width * image.height);
    // The mask keeps floats finite, since tiers may differ in which NaN they give.
    for (uint32_t& word : texels) word = random.next() & 0xbfff'bfff;
    upload(gpu, image, texels);
    for (const auto address :
         {VK_SAMPLER_ADDRESS_MODE_REPEAT, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE}) {
      const DescriptorSet set =
          createSet(gpu, {sampled(image, createSampler(gpu, {.address = address}))});
      canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {set}}, 3);
      const std::vector<Vec4> pixels = download<Vec4>(gpu, canvas.picture);
      bytes.append(reinterpret_cast<const char*>(pixels.data()), pixels.size() * sizeof(Vec4));
    }
  }
  return std::to_string(std::hash<std::string>()(bytes));
}

TEST_CASE("the same bytes from every tier", "[reliability]") {
  if (isChild()) {
    Gpu gpu({}, Validation::Off);
    return answer(fingerprint(gpu) + " " + samplingDigest(gpu));
  }
  const std::string first = answerIn(runChild({"SCORIA_TIER=1", "SCORIA_ISA=avx2"}));
  CHECK(answerIn(runChild({"SCORIA_TIER=2", "SCORIA_ISA=avx2"})) == first);
  CHECK(answerIn(runChild({"SCORIA_TIER=2", "SCORIA_ISA=avx512"})) == first);
  CHECK(answerIn(runChild({"SCORIA_TIER=auto"})) == first);
}

TEST_CASE("a program that never destroys its device still caches its second tiers", "[cache]") {
  if (isChild()) {
    const Shader shader = glsl(R"comp(
      layout(local_size_x = 16) in;
      layout(binding = 0) buffer Result { uint result[]; };
      #define FOUR(code) code code code code
      void main() {
        uint x = gl_GlobalInvocationID.x;
        for (uint i = 0; i < 100; ++i) { FOUR(FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))) }
        result[gl_GlobalInvocationID.x] = x;
      })comp");
    Device device;
    compute(device, shader, size_t{16} * 8192, {.groups = 8192});
    std::exit(0);
  }
  const TemporaryFolder folder;
  const std::string cache = "SCORIA_CACHE=" + folder.path;
  runChild({cache, "SCORIA_THREADS=2", "SCORIA_TIER=auto", "ASAN_OPTIONS=detect_leaks=0"});
  const std::vector<std::string> afterOneRun = folder.files();
  runChild({cache, "SCORIA_TIER=2", "ASAN_OPTIONS=detect_leaks=0"});
  CHECK(folder.files() == afterOneRun);
}

TEST_CASE("listings name a routine by what it does", "[tools]") {
  if (isChild()) {
    Gpu gpu({}, Validation::Off);
    samplingDigest(gpu);
    return;
  }
  const std::string listing = runChild({"SCORIA_TIER=1", "SCORIA_DEBUG=ir", "SCORIA_CACHE=off"});
  CHECK(listing.find("sample 2D R8G8B8A8_SRGB, linear") != std::string::npos);
}

}  // namespace
}  // namespace test
