// The second tier leaves out the outputs that nothing reads.
#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

/// Only its third output takes a square root.
Shader threeOutputs() {
  return glsl(R"vert(
    layout(location = 0) out vec4 first;
    layout(location = 1) out vec4 second[2];
    layout(location = 3) out vec4 third;
    void main() {
      const vec2 corner = vec2(gl_VertexIndex << 1 & 2, gl_VertexIndex & 2);
      gl_Position = vec4(corner * 2 - 1, 0.5, 1);
      first = vec4(1, 0, 0, 1);
      second = vec4[](vec4(0, 1, 0, 1), vec4(0, 0, 1, 1));
      third = vec4(sqrt(float(gl_InstanceIndex + 4)));
    })vert");
}

void drawSecondOutput(const Canvas& canvas) {
  const Shader shader = glsl(R"frag(
    layout(location = 1) flat in vec4 second[2];
    layout(location = 0) out vec4 color;
    layout(location = 1) out vec4 withoutAttachment;
    void main() {
      color = second[int(gl_FragCoord.x) & 1];
      withoutAttachment = sqrt(gl_FragCoord);
    })frag");
  canvas.draw({.shaders = {threeOutputs(), shader}}, 3);
  canvas.expect([](uint32_t x, uint32_t) { return x % 2 == 0 ? kGreen : kBlue; });
}

TEST_CASE("the second tier does not compute outputs that nothing reads", "[tiers]") {
  if (isChild()) {
    Gpu gpu({}, Validation::Off);
    return drawSecondOutput(Canvas(gpu));
  }
  const std::string listing = runChild({"SCORIA_TIER=2", "SCORIA_DEBUG=ir"});
  for (const char* name : {"vertex shader", "fragment shader"}) {
    CAPTURE(name);
    const auto takesRoot = [&](const std::string& heading) {
      const size_t start = listing.find(heading);
      REQUIRE(start != std::string::npos);
      return listing.find("Sqrt", start) < listing.find("\n}", start);
    };
    CHECK(takesRoot(name + std::string(" {")));
    CHECK(!takesRoot(name + std::string(", second tier {")));
  }
}

TEST_CASE("a shader has a variant for each set of outputs that is read", "[tiers]") {
  if (handedToChild({"SCORIA_TIER=2"})) return;
  const Shader firstAndThird = glsl(R"frag(
    layout(location = 0) flat in vec4 first;
    layout(location = 3) flat in vec4 third;
    layout(location = 0) out vec4 color;
    void main() { color = first + third; })frag");
  Gpu gpu({}, Validation::Off);
  const Canvas canvas(gpu);
  // It keeps the vertex shader alive, with the variants that the draws add.
  canvas.pipeline({.shaders = {threeOutputs(), colorShader()}});
  drawSecondOutput(canvas);
  canvas.draw({.shaders = {threeOutputs(), firstAndThird}}, 3);
  canvas.expectAll({3, 2, 2, 3});
  canvas.draw({.shaders = {threeOutputs(), colorShader()}}, 3);
  canvas.expectAll(kRed, 1e-6f);
}

}  // namespace
}  // namespace test
