// Which vertices make each primitive, in what order, and which of them provokes. The tables are
// those of Vulkan "Barycentric Interpolation", whose first or last column is the provoking vertex.
#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

using Order = std::array<uint32_t, 3>;

struct Topology {
  VkPrimitiveTopology topology;
  /// How many primitives 12 vertices make.
  uint32_t primitives;
  uint32_t corners;
  Order (*order)(uint32_t i, bool last);
};

constexpr uint32_t kVertices = 12;

Order stripOrder(uint32_t i, bool last) {
  if (i % 2 == 0) return {i, i + 1, i + 2};
  return last ? Order{i + 1, i, i + 2} : Order{i, i + 2, i + 1};
}

const Topology kTopologies[] = {
    {VK_PRIMITIVE_TOPOLOGY_POINT_LIST, 12, 1, [](uint32_t i, bool) { return Order{i, i, i}; }},
    {VK_PRIMITIVE_TOPOLOGY_LINE_LIST, 6, 2,
     [](uint32_t i, bool) { return Order{2 * i, 2 * i + 1, 2 * i + 1}; }},
    {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP, 11, 2,
     [](uint32_t i, bool) { return Order{i, i + 1, i + 1}; }},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, 4, 3,
     [](uint32_t i, bool) { return Order{3 * i, 3 * i + 1, 3 * i + 2}; }},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, 10, 3, stripOrder},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, 10, 3,
     [](uint32_t i, bool last) { return last ? Order{0, i + 1, i + 2} : Order{i + 1, i + 2, 0}; }},
    {VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY, 3, 2,
     [](uint32_t i, bool) { return Order{4 * i + 1, 4 * i + 2, 4 * i + 2}; }},
    {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY, 9, 2,
     [](uint32_t i, bool) { return Order{i + 1, i + 2, i + 2}; }},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY, 2, 3,
     [](uint32_t i, bool) { return Order{6 * i, 6 * i + 2, 6 * i + 4}; }},
    {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY, 4, 3,
     [](uint32_t i, bool last) {
       const Order strip = stripOrder(i, last);
       return Order{2 * strip[0], 2 * strip[1], 2 * strip[2]};
     }},
};

/// Puts vertices on a circle, far apart, so that every primitive has fragments. With constant 0 set
/// the circle reaches past the viewport and through the near and far planes.
Shader numberingShader() {
  return glsl(R"vert(
    layout(constant_id = 0) const bool kClipped = false;
    layout(location = 0) out float number;
    layout(location = 1) flat out uint provoking;
    void main() {
      const float angle = 6.2831853 * (gl_VertexIndex * 5 % 13) / 13;
      const vec2 point = (kClipped ? 1.1 : 0.8) * vec2(cos(angle), sin(angle));
      gl_Position = vec4(point, 0.5 + 0.55 * point.x, 1);
      gl_PointSize = 2;
      number = provoking = gl_VertexIndex;
    })vert");
}

/// Draws, and keeps for each primitive the numbers of its three vertices and of the provoking one.
class OrderProbe {
 public:
  explicit OrderProbe(Gpu& gpu) : gpu_(gpu), canvas_(gpu, {.width = 64, .height = 64}) {}

  void check(GraphicsInfo info, const Recorder& draw, const std::vector<Order>& expected) const {
    constexpr Vec4 kUnseen{-1, -1, -1, -1};
    const Buffer seen = createBuffer(gpu_, std::vector<Vec4>(expected.size() + 1, kUnseen));
    info.sets = {createSet(gpu_, {storage(seen)})};
    info.shaders.push_back(glsl(R"frag(
      layout(binding = 0) buffer Seen { vec4 seen[]; };
      layout(location = 0) pervertexEXT in float number[];
      layout(location = 1) flat in uint provoking;
      void main() { seen[gl_PrimitiveID] = vec4(number[0], number[1], number[2], provoking); }
    )frag"));
    canvas_.draw(info, draw);
    expectEach(seen.read<Vec4>(), [&](uint32_t i) {
      if (i == expected.size()) return kUnseen;
      const auto [a, b, c] = expected[i];
      return floats(a, b, c, info.provokingVertexLast ? c : a);
    });
  }

 private:
  Gpu& gpu_;
  Canvas canvas_;
};

std::vector<Order> table(const Topology& topology, bool last) {
  std::vector<Order> orders(topology.primitives);
  for (uint32_t i = 0; i < orders.size(); ++i) orders[i] = topology.order(i, last);
  return orders;
}

void drawAll(const Commands& commands) { vkCmdDraw(commands, kVertices, 1, 0, 0); }

TEST_CASE("per-vertex and flat inputs follow the order tables", "[order][barycentric]") {
  Gpu gpu;
  const OrderProbe probe(gpu);
  for (const Topology& each : kTopologies) {
    for (const bool last : {false, true}) {
      for (const bool clipped : {false, true}) {
        if (clipped && each.corners == 1) continue;
        CAPTURE(each.topology, last, clipped);
        probe.check({.shaders = {numberingShader()},
                     .constants = {clipped},
                     .topology = each.topology,
                     .provokingVertexLast = last},
                    drawAll, table(each, last));
      }
    }
  }
}

TEST_CASE("a restart begins a strip or a fan afresh", "[order]") {
  Gpu gpu;
  const OrderProbe probe(gpu);
  const Buffer indices = createBuffer(gpu, Words{0, 1, 2, ~0u, 3, 4, ~0u, 5, 6, 7, 8});
  const auto check = [&](VkPrimitiveTopology topology, bool last,
                         const std::vector<Order>& orders) {
    CAPTURE(topology, last);
    probe.check(
        {.shaders = {numberingShader()},
         .topology = topology,
         .primitiveRestart = true,
         .provokingVertexLast = last},
        [&](const Commands& commands) {
          vkCmdBindIndexBuffer(commands, indices.handle, 0, VK_INDEX_TYPE_UINT32);
          vkCmdDrawIndexed(commands, 11, 1, 0, 0, 0);
        },
        orders);
  };
  check(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, false, {{0, 1, 2}, {5, 6, 7}, {6, 8, 7}});
  check(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, true, {{0, 1, 2}, {5, 6, 7}, {7, 6, 8}});
  check(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, false, {{1, 2, 0}, {6, 7, 5}, {7, 8, 5}});
  check(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, true, {{0, 1, 2}, {5, 6, 7}, {5, 7, 8}});
}

TEST_CASE("the provoking vertex mode can be dynamic", "[order]") {
  VkPhysicalDeviceExtendedDynamicState3FeaturesEXT dynamic{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_EXTENDED_DYNAMIC_STATE_3_EXTENSION_NAME}, .features = &dynamic});
  const Canvas canvas(gpu);
  const Shader flat = glsl(R"frag(
    layout(location = 0) flat in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag");
  const Buffer corners = createBuffer(
      gpu, std::vector<Corner>{
               {canvas.at(0, 0), kRed}, {canvas.at(0, 40), kGreen}, {canvas.at(40, 0), kBlue}});
  canvas.draw({.shaders = {cornerShader(), flat},
               .vertices = cornerLayout(),
               .dynamicStates = {VK_DYNAMIC_STATE_PROVOKING_VERTEX_MODE_EXT}},
              [&](const Commands& commands) {
                const auto setMode = KIT_COMMAND(gpu, vkCmdSetProvokingVertexModeEXT);
                commands.bindVertices(corners);
                setMode(commands, VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT);
                vkCmdDraw(commands, 3, 1, 0, 0);
                const VkRect2D left{{0, 0}, {8, 16}};
                vkCmdSetScissor(commands, 0, 1, &left);
                setMode(commands, VK_PROVOKING_VERTEX_MODE_FIRST_VERTEX_EXT);
                vkCmdDraw(commands, 3, 1, 0, 0);
              });
  canvas.expect([](uint32_t x, uint32_t) { return x < 8 ? kRed : kBlue; });
}

TEST_CASE("a geometry shader's strips have a provoking vertex", "[order][geometry]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  // A strip of two triangles: the canvas above its rising diagonal, and below it.
  const Shader strip = glsl(R"geom(
    layout(points) in;
    layout(triangle_strip, max_vertices = 4) out;
    layout(location = 0) flat out uint provoking;
    void main() {
      for (int i = 0; i < 4; ++i) {
        gl_Position = vec4(vec2(i % 2, i / 2) * 2.01 - 1, 0, 1);
        provoking = i;
        EmitVertex();
      }
    })geom");
  const Shader show = glsl(R"frag(
    layout(location = 0) flat in uint provoking;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(provoking, 0, 0, 0); })frag");
  for (const bool last : {false, true}) {
    CAPTURE(last);
    canvas.draw({.shaders = {numberingShader(), strip, show},
                 .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                 .provokingVertexLast = last},
                1);
    canvas.expect([&](uint32_t x, uint32_t y) { return floats((x + y > 15) + (last ? 2 : 0)); });
  }
}

TEST_CASE("a mesh shader's triangles keep the order of their indices", "[order][mesh]") {
  Gpu gpu;
  const OrderProbe probe(gpu);
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 4) in;
    layout(triangles, max_vertices = 4, max_primitives = 2) out;
    layout(location = 0) out float number[];
    layout(location = 1) flat out uint provoking[];
    void main() {
      const uint i = gl_LocalInvocationIndex;
      SetMeshOutputsEXT(4, 2);
      gl_MeshVerticesEXT[i].gl_Position = vec4(i % 2, i / 2, 0, 1);
      number[i] = provoking[i] = i;
      if (i >= 2) return;
      gl_PrimitiveTriangleIndicesEXT[i] = i == 0 ? uvec3(2, 0, 1) : uvec3(1, 3, 2);
      gl_MeshPrimitivesEXT[i].gl_PrimitiveID = int(i);
    })mesh");
  for (const bool last : {false, true}) {
    CAPTURE(last);
    probe.check({.shaders = {mesh}, .provokingVertexLast = last}, meshTasks(gpu, 1),
                {{2, 0, 1}, {1, 3, 2}});
  }
}

TEST_CASE("transform feedback keeps the provoking vertex in its place", "[order][feedback]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader capturing = glsl(R"vert(
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
      number = gl_VertexIndex;
      gl_PointSize = 1;
    })vert");
  for (const Topology& each : kTopologies) {
    for (const bool last : {false, true}) {
      CAPTURE(each.topology, last);
      const Buffer captured =
          createFeedbackBuffer(gpu, sizeof(uint32_t) * each.primitives * each.corners);
      canvas.draw({.shaders = {capturing},
                   .topology = each.topology,
                   .rasterizerDiscard = true,
                   .provokingVertexLast = last},
                  [&](const Commands& commands) { capture(gpu, commands, {captured}, drawAll); });
      expectEach(captured.read<uint32_t>(),
                 [&](uint32_t i) { return each.order(i / each.corners, last)[i % each.corners]; });
    }
  }
}

}  // namespace
}  // namespace test
