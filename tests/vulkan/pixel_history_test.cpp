// A pixel's history. Each test draws and checks its picture twice: as it is, and then in a child
// that has SCORIA_PIXEL set. It then reads what the child reported.
//
// The pixel is (11, 9) of 16x16, so its centre is (11.5, 9.5).
#include <catch2/matchers/catch_matchers_vector.hpp>
#include <random>
#include <utility>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/json.h"
#include "tests/vulkan/support/presenting.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

using Numbers = std::vector<double>;

constexpr const char* kPixel = "SCORIA_PIXEL=11,9";
constexpr Vec4 kYellow{1, 1, 0, 1};
constexpr CanvasInfo kWithDepth = {.depthFormat = VK_FORMAT_D32_SFLOAT};

struct Report {
  /// The child's output, and what it wrote for each rendering.
  std::string output;
  std::vector<Json> renderings;
};

Report reportOfChild(std::vector<std::string> settings = {}) {
  const TemporaryFolder folder;
  const std::string path = folder.path + "/history";
  settings.insert(settings.begin(),
                  {kPixel, "SCORIA_PIXEL_FORMAT=json", "SCORIA_PIXEL_FILE=" + path});
  Report report = {runChild(settings)};
  const std::string lines = readFile(path);
  for (std::string_view rest = lines; !rest.empty(); rest.remove_prefix(1)) {
    report.renderings.push_back(Json::parse(rest));
    REQUIRE(rest.starts_with('\n'));
  }
  return report;
}

std::vector<Json> historyOfChild(size_t renderings, const std::vector<std::string>& settings = {}) {
  std::vector<Json> history = reportOfChild(settings).renderings;
  REQUIRE(history.size() == renderings);
  return history;
}

void expectNear(const Json& actual, const Numbers& expected) {
  CHECK_THAT(actual.numbers(), Catch::Matchers::Approx(expected).epsilon(0).margin(1e-6));
}

const Json& firstSampleOf(const Json& event) { return event["fragments"][0]["samples"][0]; }

Numbers indicesOf(const Json& event) {
  Numbers indices;
  for (const Json& vertex : event["vertices"].items) indices.push_back(vertex["index"].number);
  return indices;
}

std::vector<std::string> outcomesOf(const Json& rendering) {
  std::vector<std::string> outcomes;
  for (const Json& event : rendering["events"].items) {
    outcomes.push_back(event.has("fragments") ? firstSampleOf(event)["outcome"].text
                                              : event["kind"].text);
  }
  return outcomes;
}

Vec4 pixelOf(Gpu& gpu, const Canvas& canvas) {
  return download<Vec4>(gpu, canvas.picture)[9 * 16 + 11];
}

/// Rectangles over the whole canvas. The second triangle of each covers the pixel.
std::vector<Corner> sheets(const std::vector<std::pair<float, Vec4>>& depthsAndColors) {
  std::vector<Corner> corners;
  for (const auto& [depth, color] : depthsAndColors) {
    for (const Corner& corner : rectangle({-1, -1}, {1, 1}, depth, color))
      corners.push_back(corner);
  }
  return corners;
}

void labelled(const Gpu& gpu, const Commands& commands, const char* name, const Recorder& inside) {
  const VkDebugUtilsLabelEXT label = {VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, nullptr, name};
  KIT_COMMAND(gpu, vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
  inside(commands);
  KIT_COMMAND(gpu, vkCmdEndDebugUtilsLabelEXT)(commands);
}

Shader cutoutShader() {
  return glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      if (inColor.a < 0.5) terminateInvocation;
      color = inColor;
    })frag");
}

TEST_CASE("the history of a flat strip in both provoking modes", "[history]") {
  const std::vector shaders = {glsl(R"vert(
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 inColor;
    layout(location = 0) flat out vec4 color;
    void main() {
      gl_Position = position;
      color = inColor;
    })vert"),
                               glsl(R"frag(
    layout(location = 0) flat in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag")};
  Gpu gpu;
  const Canvas canvas(gpu);
  const std::vector<Corner> strip = {{canvas.at(0, 0), kRed},
                                     {canvas.at(0, 16), kGreen},
                                     {canvas.at(16, 0), kBlue},
                                     {canvas.at(16, 16, 0.5f, 2), kYellow}};
  for (const bool last : {false, true}) {
    canvas.draw({.shaders = shaders,
                 .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
                 .provokingVertexLast = last},
                strip);
    const Vec4 expected = last ? kYellow : kGreen;
    expectEach({pixelOf(gpu, canvas)}, [&](uint32_t) { return expected; });
  }
  if (isChild()) return;

  // On the screen the weights are (16 - x) / 16, (16 - y) / 16 and the rest. Vertex 3 has w = 2, so
  // with perspective it counts half.
  const double one = 4.5 / 16, two = 6.5 / 16, three = 5.0 / 16;
  const double sum = one + two + three / 2;
  const std::vector<Json> history = historyOfChild(2);
  for (const Json& rendering : history) {
    REQUIRE(rendering["events"].items.size() == 1);
    CHECK(rendering["events"][0]["kind"].text == "triangle");
    CHECK(rendering["events"][0]["primitive"].number == 1);
  }
  // Vulkan "Barycentric Interpolation": odd triangle i is (i, i+2, i+1), or (i+1, i, i+2).
  const Json& first = history[0]["events"][0];
  CHECK(indicesOf(first) == Numbers{1, 3, 2});
  CHECK(first["provoking"].number == 0);
  expectNear(first["vertices"][1]["position"], {2, 2, 1, 2});
  expectNear(first["fragments"][0]["noPerspective"], {one, three, two});
  expectNear(first["fragments"][0]["barycentrics"], {one / sum, three / 2 / sum, two / sum});
  expectNear(firstSampleOf(first)["outputs"]["location0"], {0, 1, 0, 1});
  const Json& last = history[1]["events"][0];
  CHECK(indicesOf(last) == Numbers{2, 1, 3});
  CHECK(last["provoking"].number == 2);
  expectNear(last["fragments"][0]["noPerspective"], {two, one, three});
  expectNear(last["fragments"][0]["barycentrics"], {two / sum, one / sum, three / 2 / sum});
  expectNear(firstSampleOf(last)["after"]["color0"], {1, 1, 0, 1});
}

TEST_CASE("the history shows a depth failure and a hidden fragment", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu, kWithDepth);
  const Buffer vertices =
      createBuffer(gpu, sheets({{0.5f, kRed}, {0.75f, kGreen}, {0.25f, kBlue}}));
  canvas.draw({}, [&](const Commands& commands) {
    commands.bindVertices(vertices);
    labelled(gpu, commands, "scene", [&](const Commands&) {
      vkCmdDraw(commands, 6, 1, 0, 0);
      vkCmdDraw(commands, 6, 1, 6, 0);
      labelled(gpu, commands, "near", [](const Commands& same) { vkCmdDraw(same, 6, 1, 12, 7); });
    });
  });
  canvas.expectAll(kBlue);
  if (isChild()) return;

  const Json rendering = historyOfChild(1)[0];
  REQUIRE(outcomesOf(rendering) == std::vector<std::string>{"passed", "depth", "passed"});
  const Json& events = rendering["events"];
  expectNear(rendering["layers"][0]["start"][0]["depth"], {1});
  // Without a history the red fragment is never shaded, since the blue one hides it.
  expectNear(firstSampleOf(events[0])["after"]["color0"], {1, 0, 0, 1});
  const Json& failed = firstSampleOf(events[1]);
  CHECK(events[1]["draw"].number == 1);
  CHECK(failed["comparison"].text == "0.75 LESS 0.5");
  CHECK(failed["shaded"].number == 0);
  CHECK(failed["after"] == failed["before"]);
  CHECK(events[1]["labels"].items.size() == 1);
  CHECK(events[2]["labels"][0].text == "scene");
  CHECK(events[2]["labels"][1].text == "near");
  CHECK(events[2]["instance"].number == 7);
  CHECK(indicesOf(events[2]) == Numbers{15, 16, 17});
  expectNear(rendering["layers"][0]["end"][0]["depth"], {0.25});

  const std::string text = runChild({kPixel});
  INFO(text);
  for (const char* line : {"  draw 2 in \"scene\" > \"near\": triangle 1 of instance 7\n",
                           "    vertex 15 at (1, -1, 0.25, 1), provoking\n",
                           "    failed the depth test: 0.75 LESS 0.5 is false; not shaded\n",
                           "  end: color0 (0, 0, 1, 1), depth 0.25\n"}) {
    CHECK(text.find(line) != std::string::npos);
  }
}

TEST_CASE("the history shows a termination", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu, kWithDepth);
  constexpr Vec4 kHole{1, 1, 1, 0};
  canvas.draw({.shaders = {cornerShader(), cutoutShader()}},
              sheets({{0.25f, kHole}, {0.5f, kGreen}, {0.75f, kHole}}));
  canvas.expectAll(kGreen);
  if (isChild()) return;

  const Json rendering = historyOfChild(1)[0];
  REQUIRE(outcomesOf(rendering) == std::vector<std::string>{"terminated", "passed", "depth"});
  const Json& terminated = firstSampleOf(rendering["events"][0]);
  CHECK(terminated["shaded"].number == 1);
  CHECK(terminated["outputs"].items.empty());
  expectNear(terminated["after"]["depth"], {1});
  expectNear(terminated["after"]["color0"], {0, 0, 0, 0});
}

TEST_CASE("the history shows a blend", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.format = VK_FORMAT_R8G8B8A8_UNORM});
  canvas.draw({.blend = blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)},
              sheets({{0.5f, kRed}, {0.5f, {0, 0, 1, 0.2f}}}));
  // 0.2 * (0, 0, 1, 0.2) + 0.8 * (1, 0, 0, 1), of which 0.84 is 214.2 / 255.
  canvas.expectAll({0.8f, 0, 0.2f, 214.0f / 255}, 1e-6f);
  if (isChild()) return;

  const Json blended = firstSampleOf(historyOfChild(1)[0]["events"][1]);
  expectNear(blended["outputs"]["location0"], {0, 0, 1, 0.2});
  expectNear(blended["before"]["color0"], {1, 0, 0, 1});
  expectNear(blended["after"]["color0"], {0.8, 0, 0.2, 214.0 / 255});
}

TEST_CASE("the history names culling, the scissor, the stencil and a clear", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D32_SFLOAT_S8_UINT});
  const Buffer vertices = createBuffer(gpu, sheets({{0.5f, kRed}}));
  const GraphicsInfo info = {
      .dynamicStates = {VK_DYNAMIC_STATE_CULL_MODE, VK_DYNAMIC_STATE_STENCIL_TEST_ENABLE,
                        VK_DYNAMIC_STATE_STENCIL_OP, VK_DYNAMIC_STATE_STENCIL_REFERENCE,
                        VK_DYNAMIC_STATE_STENCIL_COMPARE_MASK,
                        VK_DYNAMIC_STATE_STENCIL_WRITE_MASK}};
  canvas.draw(info, [&](const Commands& commands) {
    constexpr VkStencilFaceFlags kBoth = VK_STENCIL_FACE_FRONT_AND_BACK;
    commands.bindVertices(vertices);
    vkCmdSetStencilTestEnable(commands, VK_TRUE);
    vkCmdSetStencilOp(commands, kBoth, VK_STENCIL_OP_REPLACE, VK_STENCIL_OP_KEEP,
                      VK_STENCIL_OP_KEEP, VK_COMPARE_OP_EQUAL);
    vkCmdSetStencilReference(commands, kBoth, 3);
    vkCmdSetStencilCompareMask(commands, kBoth, 0xff);
    vkCmdSetStencilWriteMask(commands, kBoth, 0xff);
    vkCmdSetCullMode(commands, VK_CULL_MODE_FRONT_BIT);
    vkCmdDraw(commands, 6, 1, 0, 0);
    vkCmdSetCullMode(commands, VK_CULL_MODE_BACK_BIT);
    const VkRect2D corner = {{0, 0}, {11, 16}};
    vkCmdSetScissor(commands, 0, 1, &corner);
    vkCmdDraw(commands, 6, 1, 0, 0);
    commands.setViewportAndScissor(16, 16);
    vkCmdDraw(commands, 6, 1, 0, 0);
    const VkClearAttachment green = {VK_IMAGE_ASPECT_COLOR_BIT, 0, {.color = {{0, 1, 0, 1}}}};
    const VkClearRect all = {{{0, 0}, {16, 16}}, 0, 1};
    vkCmdClearAttachments(commands, 1, &green, 1, &all);
  });
  canvas.expectAll(kGreen);
  if (isChild()) return;

  const Json rendering = historyOfChild(1)[0];
  REQUIRE(outcomesOf(rendering) ==
          std::vector<std::string>{"culled", "scissor", "stencil", "clear"});
  const Json& failed = firstSampleOf(rendering["events"][2]);
  CHECK(failed["comparison"].text == "3 EQUAL 0");
  expectNear(failed["after"]["stencil"], {3});
  expectNear(rendering["events"][3]["value"]["color0"], {0, 1, 0, 1});
}

TEST_CASE("the history follows each sample into each attachment", "[history]") {
  Gpu gpu;
  Canvas canvas(gpu, {.samples = VK_SAMPLE_COUNT_4_BIT});
  canvas.pass.colors.push_back({createImage(gpu, {.format = VK_FORMAT_R16_SINT,
                                                  .width = 16,
                                                  .height = 16,
                                                  .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                                  .samples = VK_SAMPLE_COUNT_4_BIT})});
  const Shader shader = glsl(R"frag(
    layout(location = 0) out vec4 color;
    layout(location = 1) out int number;
    void main() {
      if (gl_SampleID == 0) terminateInvocation;
      color = vec4(1);
      number = -gl_SampleID;
    })frag");
  // The standard samples lie at x = 0.375, 0.875, 0.125 and 0.625, and the edge at 0.75.
  canvas.draw({.shaders = {cornerShader(), shader}}, {{canvas.at(11.75f, -100), kRed},
                                                      {canvas.at(-100, 8), kRed},
                                                      {canvas.at(11.75f, 100), kRed}});
  expectEach({pixelOf(gpu, canvas)}, [](uint32_t) { return Vec4{0.5f, 0.5f, 0.5f, 0.5f}; });
  if (isChild()) return;

  const Json rendering = historyOfChild(1)[0];
  const Json& samples = rendering["events"][0]["fragments"][0]["samples"];
  REQUIRE(samples.items.size() == 3);
  CHECK(samples[0]["outcome"].text == "terminated");
  for (const size_t i : {1, 2}) {
    const double sample = i == 1 ? 2 : 3;
    CHECK(samples[i]["sample"].number == sample);
    CHECK(samples[i]["outputs"]["location1"][0].number == -sample);
    expectNear(samples[i]["after"]["color1"], {-sample});
  }
  expectNear(rendering["layers"][0]["resolved"]["color0"], {0.5, 0.5, 0.5, 0.5});
}

TEST_CASE("the history shows what a shader's depth and alpha do", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.depthFormat = VK_FORMAT_D16_UNORM});
  const Shader shader = glsl(R"frag(
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      color = inColor;
      gl_FragDepth = inColor.r;
      gl_SampleMask[0] = inColor.b > 0 ? 0 : 1;
    })frag");
  canvas.draw({.shaders = {cornerShader(), shader}, .alphaToCoverage = true},
              sheets({{0.5f, kRed}, {0.5f, kBlue}, {0.5f, kClear}, {0.5f, kGreen}}));
  canvas.expectAll(kGreen);
  if (isChild()) return;

  const Json rendering = historyOfChild(1)[0];
  REQUIRE(outcomesOf(rendering) ==
          std::vector<std::string>{"depth", "shaderSampleMask", "alphaToCoverage", "passed"});
  CHECK(firstSampleOf(rendering["events"][0])["comparison"].text == "1 LESS 1");
  expectNear(firstSampleOf(rendering["events"][0])["outputs"]["depth"], {1});
}

TEST_CASE("the history has points, lines, outlines and clipped triangles", "[history]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Corner left = {canvas.at(2.5f, 9.5f), kRed};
  const Corner right = {canvas.at(14.5f, 9.5f), kRed};
  canvas.draw({.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              {left, {canvas.at(11.5f, 9.5f), kRed}});
  canvas.draw({.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST}, {left, right});
  canvas.draw({.polygonMode = VK_POLYGON_MODE_LINE}, {{canvas.at(8, 1), kRed}, left, right});
  // The near plane cuts off vertex 0.
  canvas.draw({},
              {{canvas.at(0, 0, -0.5f), kRed}, {canvas.at(0, 32), kRed}, {canvas.at(32, 0), kRed}});
  expectEach({pixelOf(gpu, canvas)}, [](uint32_t) { return kRed; }, 1e-6f);
  if (isChild()) return;

  const std::vector<Json> history = historyOfChild(4);
  const char* const kinds[] = {"point", "line", "triangle", "triangle"};
  const Numbers weights[] = {{1}, {0.25, 0.75}, {0, 0.25, 0.75}, {11.0 / 32, 9.5 / 32, 11.5 / 32}};
  for (size_t i = 0; i < history.size(); ++i) {
    CAPTURE(i);
    REQUIRE(outcomesOf(history[i]) == std::vector<std::string>{"passed"});
    CHECK(history[i]["events"][0]["kind"].text == kinds[i]);
    expectNear(history[i]["events"][0]["fragments"][0]["barycentrics"], weights[i]);
  }
  CHECK(indicesOf(history[0]["events"][0]) == Numbers{1});
}

TEST_CASE("the history of a meshlet", "[history][mesh]") {
  const Shader task = glsl(R"task(
    taskPayloadSharedEXT uint row;
    void main() {
      row = gl_WorkGroupID.x;
      EmitMeshTasksEXT(4, 1, 1);
    })task");
  // Each mesh workgroup makes a square of 4x4 pixels, and colours its two triangles.
  const Shader mesh = glsl(R"mesh(
    layout(triangles, max_vertices = 4, max_primitives = 2) out;
    taskPayloadSharedEXT uint row;
    layout(location = 0) perprimitiveEXT out vec4 color[];
    void main() {
      SetMeshOutputsEXT(4, 2);
      for (uint i = 0; i < 4; ++i) {
        const vec2 corner = vec2(gl_WorkGroupID.x + i / 2, row + i % 2);
        gl_MeshVerticesEXT[i].gl_Position = vec4(corner / 2 - 1, 0.5, 1);
      }
      gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
      gl_PrimitiveTriangleIndicesEXT[1] = uvec3(2, 1, 3);
      for (uint i = 0; i < 2; ++i) color[i] = vec4(gl_WorkGroupID.x, row, i, 1);
    })mesh");
  const Shader fragment = glsl(R"frag(
    #extension GL_EXT_mesh_shader : require
    layout(location = 0) perprimitiveEXT in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag");
  Gpu gpu;
  const Canvas canvas(gpu);
  canvas.draw({.shaders = {task, mesh, fragment}}, meshTasks(gpu, 4));
  expectEach({pixelOf(gpu, canvas)}, [](uint32_t) { return Vec4{2, 2, 1, 1}; });
  if (isChild()) return;

  const Json events = historyOfChild(1)[0]["events"];
  REQUIRE(events.items.size() == 1);
  CHECK(events[0]["stage"].text == "mesh");
  expectNear(events[0]["taskGroup"], {2, 0, 0});
  expectNear(events[0]["meshGroup"], {2, 0, 0});
  CHECK(events[0]["primitive"].number == 1);
  CHECK(indicesOf(events[0]) == Numbers{2, 1, 3});
  // The centre is at (3.5, 1.5) within its square.
  expectNear(events[0]["fragments"][0]["barycentrics"], {2.5 / 4, 0.5 / 4, 1.0 / 4});
  expectNear(firstSampleOf(events[0])["outputs"]["location0"], {2, 2, 1, 1});
}

TEST_CASE("the history can be limited to a frame", "[history]") {
  if (isChild()) {
    Presenting vulkan(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
    const Canvas canvas(vulkan.device);
    const auto draw = [&](float red) { canvas.draw({}, sheets({{0.5f, {red, 0, 0, 1}}})); };
    for (const float red : {10, 11, 12}) draw(red);
    vulkan.useHeadlessSurface();
    for (const float red : {20, 21}) {
      draw(red);
      draw(red + 10);
      REQUIRE(vulkan.show(pattern(0)) == VK_SUCCESS);
    }
    return;
  }
  // First the second submission, and then the two renderings between the presents.
  const std::vector<Json> history = historyOfChild(3, {"SCORIA_PIXEL_FRAME=1"});
  const double reds[] = {11, 21, 31};
  for (size_t i = 0; i < history.size(); ++i) {
    CHECK(history[i]["frame"].number == 1);
    CHECK(history[i]["rendering"].number == (i == 2 ? 1 : 0));
    CHECK(history[i]["layers"][0]["end"][0]["color0"][0].number == reds[i]);
  }
  CHECK(runChild({kPixel, "SCORIA_PIXEL_FRAME=3"}).find("frame 3 had no rendering") !=
        std::string::npos);
  CHECK(runChild({"SCORIA_PIXEL=16,0"}).find("outside its area of 16x16") != std::string::npos);
}

/// Thousands of triangles all over four tiles, some of them clipped. A tenth are not opaque.
std::vector<Corner> clutter() {
  std::minstd_rand random;
  const auto between = [&](float low, float high) {
    return low + (high - low) * static_cast<float>(random() % 1000) / 1000;
  };
  std::vector<Corner> corners;
  for (uint32_t i = 0; i < 9000; ++i) {
    const float alpha = i / 3 % 10 == 9 && i > 4500 ? 0.25f : 1.0f;
    corners.push_back({{between(-1.5f, 1), between(-1.5f, 1), between(-0.05f, 1), 1},
                       {between(0, 1), between(0, 1), between(0, 1), alpha}});
  }
  return corners;
}

/// Draws the clutter in ways that hide fragments, speculate, count and store, and returns a hash of
/// all that an application could see.
std::string drawClutter() {
  Gpu gpu;
  const Buffer vertices = createBuffer(gpu, clutter());
  const Buffer stores = createBuffer(gpu, Words{0});
  const Shader storing = glsl(R"frag(
    layout(early_fragment_tests) in;
    layout(binding = 0) buffer Stores { uint stores; };
    layout(location = 0) in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() {
      atomicAdd(stores, 1);
      color = inColor;
    })frag");
  const GraphicsInfo ways[] = {
      {},
      {.shaders = {cornerShader(), cutoutShader()}, .vertices = cornerLayout()},
      {.cull = VK_CULL_MODE_BACK_BIT,
       .blend = blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)},
      {.shaders = {cornerShader(), storing},
       .sets = {createSet(gpu, {storage(stores)})},
       .vertices = cornerLayout()}};
  VkQueryPool pool = gpu.create(
      vkCreateQueryPool, vkDestroyQueryPool,
      {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
       .queryType = VK_QUERY_TYPE_PIPELINE_STATISTICS,
       .queryCount = 1,
       .pipelineStatistics = VK_QUERY_PIPELINE_STATISTIC_CLIPPING_PRIMITIVES_BIT |
                             VK_QUERY_PIPELINE_STATISTIC_FRAGMENT_SHADER_INVOCATIONS_BIT});
  Words seen;
  for (const VkSampleCountFlagBits samples : {VK_SAMPLE_COUNT_1_BIT, VK_SAMPLE_COUNT_4_BIT}) {
    const Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 80, 80, VK_FORMAT_D32_SFLOAT, samples});
    for (const GraphicsInfo& way : ways) {
      const bool counts = &way == &ways[3];
      if (counts) vkResetQueryPool(gpu.handle, pool, 0, 1);
      canvas.draw(way, [&](const Commands& commands) {
        commands.bindVertices(vertices);
        if (counts) vkCmdBeginQuery(commands, pool, 0, 0);
        vkCmdDraw(commands, 9000, 1, 0, 0);
        if (counts) vkCmdEndQuery(commands, pool, 0);
      });
      for (const uint32_t pixel : download<uint32_t>(gpu, canvas.picture)) seen.push_back(pixel);
    }
    uint32_t counters[2] = {};
    KIT_CHECK(vkGetQueryPoolResults(gpu.handle, pool, 0, 1, sizeof(counters), counters,
                                    sizeof(counters), VK_QUERY_RESULT_WAIT_BIT));
    seen.insert(seen.end(), {counters[0], counters[1], stores.as<uint32_t>()[0]});
  }
  const std::string_view bytes(reinterpret_cast<const char*>(seen.data()),
                               seen.size() * sizeof(uint32_t));
  return std::to_string(std::hash<std::string_view>()(bytes));
}

/// Checks that nothing happened at the pixel but what the history tells of: each sample starts
/// where it was left, and changes exactly when it is nearer than what is there and does not
/// terminate.
void expectUnbroken(const Json& rendering) {
  std::vector<Json> held = rendering["layers"][0]["start"].items;
  double lastPrimitive = -1;
  uint32_t faults = 0;
  for (const Json& event : rendering["events"].items) {
    faults += event["primitive"].number <= std::exchange(lastPrimitive, event["primitive"].number);
    faults += event["fragments"].items.empty();
    for (const Json& fragment : event["fragments"].items) {
      for (const Json& fate : fragment["samples"].items) {
        const std::string& outcome = fate["outcome"].text;
        if (outcome == "culled") continue;
        Json& own = held.at(static_cast<size_t>(fate["sample"].number));
        faults += fate["before"] != own;
        faults += (outcome != "depth") != (fate["depth"].number < own["depth"][0].number);
        faults +=
            outcome == "passed" ? fate["after"]["depth"][0] != fate["depth"] : fate["after"] != own;
        own = fate["after"];
      }
    }
  }
  CHECK(faults == 0);
  CHECK(rendering["events"].items.size() > 100);
  CHECK((held == rendering["layers"][0]["end"].items));
}

TEST_CASE("the history changes no pixel, count or store, and leaves nothing out", "[history]") {
  if (isChild()) return answer(drawClutter());
  const Report report = reportOfChild({"SCORIA_THREADS=3"});
  CHECK(answerIn(report.output) == drawClutter());
  REQUIRE(report.renderings.size() == 8);
  for (const Json& rendering : report.renderings) expectUnbroken(rendering);
}

}  // namespace
}  // namespace test
