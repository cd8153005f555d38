// An invocation that discards still serves its neighbours' derivatives, and is gone to all else.
// In each test the left column of a 2x2 canvas discards.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr CanvasInfo kQuad = {.width = 2, .height = 2};

void expectRightColumn(const Canvas& canvas, Vec4 color) {
  canvas.expect([=](uint32_t x, uint32_t) { return x == 0 ? kClear : color; }, 1e-3f);
}

/// 8x1 and clamped. Texel x holds 100 + x in level 0, and 100.5 + 2x in level 1.
Binding ramp(Device& device) {
  const Image image =
      createImage(device, {.format = VK_FORMAT_R32_SFLOAT, .width = 8, .levels = 2});
  upload(device, image, std::vector<float>{100, 101, 102, 103, 104, 105, 106, 107});
  upload(device, image, std::vector<float>{100.5, 102.5, 104.5, 106.5}, 1);
  return sampled(image, createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE}));
}

TEST_CASE("a derivative after a discard sees the neighbour's sample", "[discard]") {
  const Shader shaders[] = {glsl(R"frag(
    layout(binding = 0) uniform sampler2D t;
    layout(location = 0) out vec4 color;
    void main() {
      if (gl_FragCoord.x < 1) terminateInvocation;
      color = vec4(fwidth(textureLod(t, gl_FragCoord.xy / 8, 0.5).x));
    })frag"),
                            glsl(R"frag(
    layout(binding = 0) uniform sampler2D t;
    layout(location = 0) out vec4 color;
    void drop() { terminateInvocation; }
    float value() { return textureLod(t, gl_FragCoord.xy / 8, 0.5).x; }
    void main() {
      if (gl_FragCoord.x >= 1) color = vec4(0); else drop();
      color += fwidth(value());
    })frag"),
                            glsl(R"frag(
    layout(binding = 0) uniform sampler2D t;
    layout(location = 0) out vec4 color;
    void main() {
      const int trips = textureSize(t, 0).x;
      for (int i = 0; i < trips; ++i) if (gl_FragCoord.x + i < 1) terminateInvocation;
      float sum = 0;
      for (int i = 0; i < trips; ++i) sum += textureLod(t, gl_FragCoord.xy / 8, 0.5).x;
      color = vec4(fwidth(sum / trips));
    })frag")};
  Gpu gpu;
  const Canvas canvas(gpu, kQuad);
  const DescriptorSet set = createSet(gpu, {ramp(gpu)});
  for (const Shader& shader : shaders) {
    canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {set}}, 3);
    // The left column samples (100 + 100.5) / 2, and the right (101 + 101) / 2.
    expectRightColumn(canvas, {0.75f, 0.75f, 0.75f, 0.75f});
  }
}

TEST_CASE("a dependent read after a discard picks its level by the whole quad", "[discard]") {
  Gpu gpu;
  const Canvas canvas(gpu, kQuad);
  // The coordinate moves by half a texel a pixel, to the centre of texel 0 in level 0.
  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D t;
    layout(location = 0) out vec4 color;
    void main() {
      if (gl_FragCoord.x < 1) terminateInvocation;
      const float x = textureLod(t, gl_FragCoord.xy / 8, 0.5).x;
      color = texture(t, vec2((x - 100.25) / 0.75 / 16, 0));
    })frag");
  canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {createSet(gpu, {ramp(gpu)})}}, 3);
  expectRightColumn(canvas, {100, 0, 0, 1});
}

TEST_CASE("an invocation that has discarded neither votes, stores, loops nor follows an address",
          "[discard]") {
  const Shader shaders[] = {glsl(R"frag(
    #extension GL_KHR_shader_subgroup_ballot : require
    layout(binding = 0) buffer Data { uint stores; };
    layout(location = 0) out vec4 color;
    void main() {
      if (gl_FragCoord.x < 1) terminateInvocation;
      atomicAdd(stores, 1);
      color = vec4(dFdx(gl_FragCoord.x), subgroupBallotBitCount(subgroupBallot(true)), 0, 0);
    })frag"),
                            glsl(R"frag(
    layout(binding = 0) buffer Data { uint stores; };
    layout(location = 0) out vec4 color;
    void main() {
      if (gl_FragCoord.x < 1) terminateInvocation;
      atomicAdd(stores, 1);
      color = vec4(dFdx(gl_FragCoord.x), 0, 0, 0);
      // It would never end in the left column.
      while (color.y < 2) color.y += floor(gl_FragCoord.x);
    })frag"),
                            glsl(R"frag(
    #extension GL_EXT_buffer_reference_uvec2 : require
    layout(buffer_reference) buffer Number { float value; };
    layout(binding = 0) buffer Data { uint stores; float two; uvec2 addresses[2]; };
    layout(location = 0) out vec4 color;
    void main() {
      if (gl_FragCoord.x < 1) terminateInvocation;
      atomicAdd(stores, 1);
      color = vec4(dFdx(gl_FragCoord.x), Number(addresses[int(gl_FragCoord.x)]).value, 0, 0);
    })frag")};
  struct Data {
    uint32_t stores;
    float two;
    VkDeviceAddress addresses[2];
  };
  Gpu gpu;
  const Canvas canvas(gpu, kQuad);
  const Buffer buffer = createAddressableBuffer(gpu, sizeof(Data));
  const DescriptorSet set = createSet(gpu, {storage(buffer)});
  for (const Shader& shader : shaders) {
    buffer.as<Data>()[0] = {0, 2, {0, addressOf(gpu, buffer) + offsetof(Data, two)}};
    canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {set}}, 3);
    expectRightColumn(canvas, {1, 2, 0, 0});
    CHECK(buffer.as<Data>()[0].stores == 2);
  }
}

}  // namespace
}  // namespace test
