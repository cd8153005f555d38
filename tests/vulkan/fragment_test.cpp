// What happens to a fragment: ending it, testing it, blending it, its samples and its shading rate.
#include <algorithm>
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

std::vector<Corner> layers(std::initializer_list<Corner> depthsAndColors) {
  std::vector<Corner> corners;
  for (const Corner& layer : depthsAndColors) {
    for (const Corner& corner : rectangle({-1, -1}, {1, 1}, layer.position.x, layer.color)) {
      corners.push_back(corner);
    }
  }
  return corners;
}

TEST_CASE("termination ends an invocation at once from any depth", "[terminate]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT});
  const Buffer steps = createBuffer(gpu, 256 * sizeof(uint32_t));
  // Odd columns are in a loop that only termination leaves, after x stores.
  const Shader fragment = glsl(R"frag(
    layout(binding = 0) buffer Steps { uint steps[16][16]; };
    layout(location = 0) out vec4 color;
    void advance(uvec2 pixel, uint done) {
      if (done == pixel.x) terminateInvocation;
      atomicAdd(steps[pixel.y][pixel.x], 1);
    }
    void main() {
      const uvec2 pixel = uvec2(gl_FragCoord.xy);
      color = vec4(1, 0, 0, 1);
      for (uint done = 0; pixel.x % 2 == 1;) {
        for (int i = 0; i < 2; ++i) advance(pixel, done++);
      }
      steps[pixel.y][pixel.x] = 100;
    })frag");
  canvas.draw(
      {.shaders = {fullscreenShader(), fragment}, .sets = {createSet(gpu, {storage(steps)})}}, 3);
  canvas.expect([](uint32_t x, uint32_t) { return x % 2 ? kClear : kRed; });
  expectEach(steps.read<uint32_t>(), [](uint32_t i) { return i % 2 ? i % 16 : 100; });
  const std::vector<float> depths = download<float>(gpu, canvas.pass.depth.image);
  CHECK(depths[0] == 0.5f);
  CHECK(depths[1] == 1.0f);
}

TEST_CASE("a demoted invocation stores nothing but still feeds derivatives", "[terminate]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer stores = createBuffer(gpu, 256 * sizeof(uint32_t));
  const Shader fragment = glsl(R"frag(
    layout(binding = 0) buffer Stores { uint stores[16][16]; };
    layout(location = 0) out vec4 color;
    void main() {
      const uvec2 pixel = uvec2(gl_FragCoord.xy);
      if (pixel.x % 2 == 1) demote;
      stores[pixel.y][pixel.x] = 1;
      const float square = pixel.x * pixel.x;
      color = vec4(dFdxFine(square), dFdxFine(float(helperInvocationEXT())), dFdy(square), 1);
    })frag");
  canvas.draw(
      {.shaders = {fullscreenShader(), fragment}, .sets = {createSet(gpu, {storage(stores)})}}, 3);
  canvas.expect([](uint32_t x, uint32_t) { return x % 2 ? kClear : floats(2 * x + 1, 1, 0, 1); });
  expectEach(stores.read<uint32_t>(), [](uint32_t i) { return 1 - i % 2; });
}

TEST_CASE("early tests write depth though the invocation terminates", "[terminate][depth]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT});
  const Shader fragment = glsl(R"frag(
    layout(early_fragment_tests) in;
    layout(location = 0) out vec4 color;
    void main() {
      color = vec4(1);
      terminateInvocation;
    })frag");
  canvas.draw({.shaders = {fullscreenShader(), fragment}}, 3);
  canvas.expectAll(kClear);
  CHECK(download<float>(gpu, canvas.pass.depth.image) == std::vector<float>(256, 0.5f));
}

TEST_CASE("every depth comparison works in every depth format", "[depth]") {
  Gpu gpu;
  // A base at 0.5, then a nearer, an equal and a farther layer, each adding its own channel.
  const Buffer corners = createBuffer(gpu, layers({{{0.5f}, kClear},
                                                   {{0.25f}, {1, 0, 0, 0}},
                                                   {{0.5f}, {0, 1, 0, 0}},
                                                   {{0.75f}, {0, 0, 1, 0}}}));
  for (const VkFormat format : {VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32,
                                VK_FORMAT_D32_SFLOAT, VK_FORMAT_D32_SFLOAT_S8_UINT}) {
    const Canvas canvas(gpu, {.depthFormat = format});
    for (uint32_t compare = VK_COMPARE_OP_NEVER; compare <= VK_COMPARE_OP_ALWAYS; ++compare) {
      CAPTURE(format, compare);
      canvas.draw({.blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE),
                   .dynamicStates = {VK_DYNAMIC_STATE_DEPTH_COMPARE_OP,
                                     VK_DYNAMIC_STATE_DEPTH_WRITE_ENABLE}},
                  [&](const Commands& commands) {
                    commands.bindVertices(corners);
                    vkCmdSetDepthCompareOp(commands, VK_COMPARE_OP_LESS);
                    vkCmdSetDepthWriteEnable(commands, VK_TRUE);
                    vkCmdDraw(commands, 6, 1, 0, 0);
                    vkCmdSetDepthCompareOp(commands, static_cast<VkCompareOp>(compare));
                    vkCmdSetDepthWriteEnable(commands, VK_FALSE);
                    vkCmdDraw(commands, 18, 1, 6, 0);
                  });
      // The bits of a VkCompareOp are less, equal and greater.
      canvas.expectAll(floats(compare & 1, compare >> 1 & 1, compare >> 2, 0), 1e-6f);
    }
  }
}

TEST_CASE("the depth that a shader writes is the one tested", "[depth]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT});
  const Shader fragment = glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      gl_FragDepth = inColor.r > 0.5 ? 0.5 : gl_FragCoord.x / 16;
      color = inColor;
    })frag");
  canvas.draw({.shaders = {cornerShader(), fragment}}, layers({{{0.1f}, kRed}, {{0.9f}, kGreen}}));
  canvas.expect([](uint32_t x, uint32_t) { return x < 8 ? kGreen : kRed; }, 1e-6f);
}

TEST_CASE("every stencil operation works", "[stencil]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT_S8_UINT});
  const Buffer corners = createBuffer(gpu, layers({{{0.5f}, kRed}, {{0.25f}, kGreen}}));
  const auto setStencil = [](const Commands& commands, VkStencilOp onFail, VkCompareOp compare,
                             uint32_t reference) {
    constexpr VkStencilFaceFlags kBoth = VK_STENCIL_FACE_FRONT_AND_BACK;
    vkCmdSetStencilTestEnable(commands, VK_TRUE);
    vkCmdSetStencilOp(commands, kBoth, onFail, VK_STENCIL_OP_REPLACE, VK_STENCIL_OP_KEEP, compare);
    vkCmdSetStencilCompareMask(commands, kBoth, 0xFF);
    vkCmdSetStencilWriteMask(commands, kBoth, 0xFF);
    vkCmdSetStencilReference(commands, kBoth, reference);
  };
  const Pipeline pipeline = canvas.pipeline(
      {.dynamicStates = {VK_DYNAMIC_STATE_STENCIL_TEST_ENABLE, VK_DYNAMIC_STATE_STENCIL_OP,
                         VK_DYNAMIC_STATE_STENCIL_COMPARE_MASK, VK_DYNAMIC_STATE_STENCIL_WRITE_MASK,
                         VK_DYNAMIC_STATE_STENCIL_REFERENCE}});
  for (const int old : {0, 100, 255}) {
    // In the order of VkStencilOp.
    const int results[] = {old,  0,       7,      std::min(old + 1, 255), std::max(old - 1, 0),
                           ~old, old + 1, old - 1};
    for (uint32_t operation = 0; operation < std::size(results); ++operation) {
      CAPTURE(old, operation);
      canvas.render([&](const Commands& commands) {
        commands.bind(pipeline);
        commands.bindVertices(corners);
        setStencil(commands, VK_STENCIL_OP_KEEP, VK_COMPARE_OP_ALWAYS, old);
        vkCmdDraw(commands, 6, 1, 0, 0);
        setStencil(commands, static_cast<VkStencilOp>(operation), VK_COMPARE_OP_EQUAL, 7);
        vkCmdDraw(commands, 6, 1, 6, 0);
      });
      canvas.expectAll(kRed, 1e-6f);
      CHECK(download<uint8_t>(gpu, canvas.pass.depth.image, 0, VK_IMAGE_ASPECT_STENCIL_BIT) ==
            std::vector<uint8_t>(256, results[operation] & 0xFF));
    }
  }
}

TEST_CASE("blending follows its equation", "[blend]") {
  constexpr Vec4 kSource{0.8f, 0.4f, 0.2f, 0.6f};
  constexpr Vec4 kDestination{0.2f, 0.6f, 0.4f, 0.8f};
  struct Case {
    VkPipelineColorBlendAttachmentState state;
    float (*equation)(float s, float d);
  };
  const Case cases[] = {
      {blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA),
       [](float s, float d) { return s * 0.6f + d * 0.4f; }},
      {blending(VK_BLEND_FACTOR_DST_COLOR, VK_BLEND_FACTOR_ZERO),
       [](float s, float d) { return s * d; }},
      {blending(VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA, VK_BLEND_FACTOR_ONE,
                VK_BLEND_OP_REVERSE_SUBTRACT),
       [](float s, float d) { return d - s * 0.2f; }},
      {blending(VK_BLEND_FACTOR_ZERO, VK_BLEND_FACTOR_ZERO, VK_BLEND_OP_MAX),
       [](float s, float d) { return std::max(s, d); }},
  };
  Gpu gpu;
  for (const VkFormat format : {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB,
                                VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT}) {
    Canvas canvas(gpu, {.format = format});
    canvas.pass.colors[0].clearColor = {{0.2f, 0.6f, 0.4f, 0.8f}};
    for (const auto& [state, equation] : cases) {
      CAPTURE(format, state.srcColorBlendFactor);
      canvas.draw({.blend = state}, layers({{{0}, kSource}}));
      const Vec4 s = kSource, d = kDestination;
      canvas.expectAll(
          {equation(s.x, d.x), equation(s.y, d.y), equation(s.z, d.z), equation(s.w, d.w)},
          2.0f / 255);
    }
  }
}

TEST_CASE("several targets take their own outputs through the write mask", "[blend]") {
  Gpu gpu;
  Canvas canvas(gpu);
  const Image second = createAttachment(gpu, VK_FORMAT_R8G8B8A8_UINT, 16, 16);
  canvas.pass.colors.push_back({.image = second, .clearColor = {.uint32 = {9, 9, 9, 9}}});
  const Shader fragment = glsl(R"frag(
    layout(location = 0) out vec4 first;
    layout(location = 1) out uvec4 second;
    void main() {
      first = vec4(1, 2, 3, 4);
      second = uvec4(5, 6, 7, 8);
    })frag");
  canvas.draw({.shaders = {fullscreenShader(), fragment},
               .blend = {.colorWriteMask = VK_COLOR_COMPONENT_R_BIT | VK_COLOR_COMPONENT_B_BIT}},
              3);
  canvas.expectAll({1, 0, 3, 0});
  CHECK(download<uint32_t>(gpu, second) == Words(256, 0x09070905));
}

TEST_CASE("a resolve averages the standard sample positions", "[msaa]") {
  Gpu gpu;
  for (const uint32_t samples : {2, 4, 8}) {
    CAPTURE(samples);
    const Canvas canvas(gpu, {.format = VK_FORMAT_R16G16B16A16_SFLOAT,
                              .samples = static_cast<VkSampleCountFlagBits>(samples)});
    // Every standard pattern has half of its samples in each half of the pixel.
    canvas.draw({}, rectangle({-1, -1}, {canvas.at(5.5f, 0).x, 1}, 0, kRed));
    canvas.expect(
        [](uint32_t x, uint32_t) {
          return x < 5 ? kRed : x == 5 ? Vec4{0.5f, 0, 0, 0.5f} : kClear;
        },
        1e-3f);
  }
}

TEST_CASE("sample shading runs at each sample's position", "[msaa]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 1, .height = 1, .samples = VK_SAMPLE_COUNT_4_BIT});
  const Buffer seen = createBuffer(gpu, 4 * sizeof(Vec4));
  const Shader fragment = glsl(R"frag(
    layout(binding = 0) buffer Seen { vec4 seen[]; };
    layout(location = 0) sample in vec4 inColor;
    void main() { seen[gl_SampleID] = vec4(gl_SamplePosition, inColor.xy); })frag");
  canvas.draw({.shaders = {cornerShader(), fragment}, .sets = {createSet(gpu, {storage(seen)})}},
              {{canvas.at(0, 0), {0, 0}}, {canvas.at(0, 2), {0, 2}}, {canvas.at(2, 0), {2, 0}}});
  const Vec2 standard[] = {{0.375f, 0.125f}, {0.875f, 0.375f}, {0.125f, 0.625f}, {0.625f, 0.875f}};
  expectEach(
      seen.read<Vec4>(),
      [&](uint32_t i) { return Vec4{standard[i].x, standard[i].y, standard[i].x, standard[i].y}; },
      1e-5f);
}

TEST_CASE("a centroid input stays inside its primitive", "[msaa]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 1, .height = 1, .samples = VK_SAMPLE_COUNT_4_BIT});
  const Shader fragment = glsl(R"frag(
    layout(location = 0) centroid in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(inColor.x < 0.25); })frag");
  // It covers the left quarter of the pixel, which holds one sample. The colour is x.
  canvas.draw({.shaders = {cornerShader(), fragment}}, {{canvas.at(0.25f, -4), {0.25f}},
                                                        {canvas.at(-4, 0.5f), {-4}},
                                                        {canvas.at(0.25f, 4), {0.25f}}});
  canvas.expectAll({0.25f, 0.25f, 0.25f, 0.25f});
}

TEST_CASE("the sample mask and alpha remove coverage", "[msaa]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.samples = VK_SAMPLE_COUNT_4_BIT});
  const Shader fragment = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() {
      gl_SampleMask[0] = (1 << int(gl_FragCoord.x) % 5) - 1;
      color = vec4(4, 0, 0, gl_FragCoord.y < 8 ? 1 : 0);
    })frag");
  canvas.draw({.shaders = {fullscreenShader(), fragment}, .alphaToCoverage = true}, 3);
  canvas.expect(
      [](uint32_t x, uint32_t y) { return y < 8 ? floats(x % 5, 0, 0, x % 5 / 4.0) : kClear; });
}

/// Each fragment writes its centre, its rate and a 1, and counts itself at binding 0.
Shader rateShader() {
  return glsl(R"frag(
    #extension GL_EXT_fragment_shading_rate : require
    layout(binding = 0) buffer Count { uint invocations; };
    layout(location = 0) out vec4 color;
    void main() {
      atomicAdd(invocations, 1);
      color = vec4(gl_FragCoord.xy, gl_ShadingRateEXT, 1);
    })frag");
}

void checkRate(Gpu& gpu, const Canvas& canvas, GraphicsInfo info, VkExtent2D pipelineRate,
               VkFragmentShadingRateCombinerOpKHR primitive,
               VkFragmentShadingRateCombinerOpKHR attachment, VkExtent2D expected) {
  const Buffer count = createBuffer(gpu, sizeof(uint32_t));
  info.shaders.push_back(rateShader());
  info.sets = {createSet(gpu, {storage(count)})};
  info.dynamicStates = {VK_DYNAMIC_STATE_FRAGMENT_SHADING_RATE_KHR};
  canvas.draw(info, [&](const Commands& commands) {
    const VkFragmentShadingRateCombinerOpKHR combiners[] = {primitive, attachment};
    KIT_COMMAND(gpu, vkCmdSetFragmentShadingRateKHR)(commands, &pipelineRate, combiners);
    vkCmdDraw(commands, 3, 1, 0, 0);
  });
  const uint32_t width = expected.width, height = expected.height;
  CHECK(count.read<uint32_t>() == Words{256 / (width * height)});
  canvas.expect([&](uint32_t x, uint32_t y) {
    return floats(x / width * width + width / 2.0, y / height * height + height / 2.0,
                  width / 2 << 2 | height / 2, 1);
  });
}

TEST_CASE("a coarse shading rate really shades less often", "[rate]") {
  constexpr auto kKeep = VK_FRAGMENT_SHADING_RATE_COMBINER_OP_KEEP_KHR;
  constexpr auto kReplace = VK_FRAGMENT_SHADING_RATE_COMBINER_OP_REPLACE_KHR;
  Gpu gpu;
  Canvas canvas(gpu);
  SECTION("from the pipeline") {
    for (const VkExtent2D rate : {VkExtent2D{1, 1}, VkExtent2D{2, 1}, VkExtent2D{2, 2}}) {
      checkRate(gpu, canvas, {.shaders = {fullscreenShader()}}, rate, kKeep, kKeep, rate);
    }
  }
  SECTION("from the primitive") {
    const Shader vertex = glsl(R"vert(
      #extension GL_EXT_fragment_shading_rate : require
      void main() {
        gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0, 1);
        gl_PrimitiveShadingRateEXT = gl_ShadingRateFlag2HorizontalPixelsEXT;
      })vert");
    checkRate(gpu, canvas, {.shaders = {vertex}}, {1, 1}, kReplace, kKeep, {2, 1});
  }
  SECTION("from an attachment") {
    const Image rates = createImage(
        gpu, {VK_FORMAT_R8_UINT, 2, 2, VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR});
    upload(gpu, rates, std::vector<uint8_t>(4, 1 << 2 | 1));
    const VkRenderingFragmentShadingRateAttachmentInfoKHR attachment{
        VK_STRUCTURE_TYPE_RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_INFO_KHR,
        nullptr,
        rates.view,
        VK_IMAGE_LAYOUT_GENERAL,
        {8, 8}};
    canvas.pass.next = &attachment;
    checkRate(gpu, canvas,
              {.shaders = {fullscreenShader()},
               .flags = VK_PIPELINE_CREATE_RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR},
              {1, 1}, kKeep, kReplace, {2, 2});
  }
}

}  // namespace
}  // namespace test
