// The stages between vertex input and the rasterizer: task and mesh, geometry, tessellation,
// transform feedback and multiview.
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

Shader perPrimitiveColorShader() {
  return glsl(R"frag(
    #extension GL_EXT_mesh_shader : require
    layout(location = 0) perprimitiveEXT in vec4 inColor;
    layout(location = 0) out vec4 color;
    void main() { color = inColor; })frag");
}

TEST_CASE("a task payload of 16 KiB reaches its mesh workgroups", "[mesh]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader task = glsl(R"task(
    layout(local_size_x = 64) in;
    struct Payload { uint words[4096]; };
    taskPayloadSharedEXT Payload payload;
    void main() {
      for (uint i = gl_LocalInvocationIndex; i < 4096; i += 64) {
        payload.words[i] = gl_WorkGroupID.x << 12 | i;
      }
      EmitMeshTasksEXT(gl_WorkGroupID.x, 1, 1);
    })task");
  // A task workgroup has a row, and each of its mesh workgroups has one pixel of it.
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 1) in;
    layout(points, max_vertices = 1, max_primitives = 1) out;
    struct Payload { uint words[4096]; };
    taskPayloadSharedEXT Payload payload;
    layout(location = 0) perprimitiveEXT out vec4 color[];
    void main() {
      const uint word = payload.words[4095 - gl_WorkGroupID.x];
      SetMeshOutputsEXT(1, 1);
      gl_MeshVerticesEXT[0].gl_Position =
          vec4((vec2(gl_WorkGroupID.x, word >> 12) + 0.5) / 8 - 1, 0, 1);
      gl_MeshVerticesEXT[0].gl_PointSize = 1;
      gl_PrimitivePointIndicesEXT[0] = 0;
      color[0] = vec4(word & 4095, gl_NumWorkGroups.x, 0, 1);
    })mesh");
  const Buffer draws = createBuffer(gpu, Words{16, 1, 1});
  const Buffer count = createBuffer(gpu, Words{1});
  const Recorder ways[] = {meshTasks(gpu, 16),
                           [&](const Commands& commands) {
                             KIT_COMMAND(gpu, vkCmdDrawMeshTasksIndirectEXT)(commands, draws.handle,
                                                                             0, 1, 12);
                           },
                           [&](const Commands& commands) {
                             const auto draw = KIT_COMMAND(gpu, vkCmdDrawMeshTasksIndirectCountEXT);
                             draw(commands, draws.handle, 0, count.handle, 0, 1, 12);
                           }};
  for (const Recorder& way : ways) {
    canvas.draw({.shaders = {task, mesh, perPrimitiveColorShader()}}, way);
    canvas.expect(
        [](uint32_t x, uint32_t y) { return x < y ? floats(4095 - x, y, 0, 1) : kClear; });
  }
}

TEST_CASE("a mesh workgroup emits 256 primitives and culls some", "[mesh]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  // Colours pass between invocations through shared memory.
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 128) in;
    layout(points, max_vertices = 256, max_primitives = 256) out;
    layout(location = 0) perprimitiveEXT out vec4 color[];
    shared uint reversed[256];
    void main() {
      SetMeshOutputsEXT(256, 256);
      for (uint i = gl_LocalInvocationIndex; i < 256; i += 128) reversed[255 - i] = i;
      barrier();
      for (uint i = gl_LocalInvocationIndex; i < 256; i += 128) {
        gl_MeshVerticesEXT[i].gl_Position = vec4((vec2(i % 16, i / 16) + 0.5) / 8 - 1, 0, 1);
        gl_MeshVerticesEXT[i].gl_PointSize = 1;
        gl_PrimitivePointIndicesEXT[i] = i;
        gl_MeshPrimitivesEXT[i].gl_CullPrimitiveEXT = i % 3 == 0;
        color[i] = vec4(reversed[i], 0, 0, 1);
      }
    })mesh");
  canvas.draw({.shaders = {mesh, perPrimitiveColorShader()}}, meshTasks(gpu, 1));
  canvas.expect([](uint32_t x, uint32_t y) {
    const uint32_t i = y * 16 + x;
    return i % 3 == 0 ? kClear : floats(255 - i, 0, 0, 1);
  });
}

TEST_CASE("mesh workgroups keep their order and choose their layers", "[mesh]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 4, .height = 4, .layers = 5});
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 3) in;
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    layout(location = 0) perprimitiveEXT out vec4 color[];
    void main() {
      const uint i = gl_LocalInvocationIndex;
      SetMeshOutputsEXT(3, 1);
      gl_MeshVerticesEXT[i].gl_Position = vec4(vec2(i & 2, i << 1 & 2) * 2 - 1, 0, 1);
      if (i != 0) return;
      gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
      gl_MeshPrimitivesEXT[0].gl_Layer = int(gl_WorkGroupID.x % 5);
      color[0] = vec4(gl_WorkGroupID.x, 0, 0, 0);
    })mesh");
  canvas.draw({.shaders = {mesh, perPrimitiveColorShader()}}, meshTasks(gpu, 10000));
  canvas.expect([](uint32_t, uint32_t y) { return floats(9995 + y / 4); });
}

TEST_CASE("multiview draws each view of its mask", "[multiview]") {
  Gpu gpu;
  Canvas canvas(gpu, {.layers = 4});
  canvas.render([](const Commands&) {});
  canvas.pass.viewMask = 0b1101;
  const Shader fragment = glsl(R"frag(
    #extension GL_EXT_multiview : require
    layout(location = 0) in float view;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(view, gl_ViewIndex, 0, 1); })frag");
  SECTION("from a vertex shader") {
    const Shader vertex = glsl(R"vert(
      #extension GL_EXT_multiview : require
      layout(location = 0) out float view;
      void main() {
        gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0, 1);
        view = gl_ViewIndex;
      })vert");
    canvas.draw({.shaders = {vertex, fragment}}, 3);
  }
  SECTION("from a mesh shader") {
    const Shader mesh = glsl(R"mesh(
      #extension GL_EXT_multiview : require
      layout(local_size_x = 3) in;
      layout(triangles, max_vertices = 3, max_primitives = 1) out;
      layout(location = 0) out float view[];
      void main() {
        const uint i = gl_LocalInvocationIndex;
        SetMeshOutputsEXT(3, 1);
        gl_MeshVerticesEXT[i].gl_Position = vec4(vec2(i & 2, i << 1 & 2) * 2 - 1, 0, 1);
        view[i] = gl_ViewIndex;
        gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
      })mesh");
    canvas.draw({.shaders = {mesh, fragment}}, meshTasks(gpu, 1));
  }
  canvas.expect(
      [](uint32_t, uint32_t y) { return y / 16 == 1 ? kClear : floats(y / 16, y / 16, 0, 1); },
      1e-5f);
}

TEST_CASE("an instanced geometry shader sees adjacency and chooses layers", "[geometry]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.layers = 6});
  const Shader geometry = glsl(R"geom(
    layout(triangles_adjacency, invocations = 6) in;
    layout(triangle_strip, max_vertices = 3) out;
    layout(location = 0) in vec4 inColor[];
    layout(location = 0) out vec4 color;
    void main() {
      for (int i = 0; i < 3; ++i) {
        gl_Position = vec4(vec2(i & 2, i << 1 & 2) * 2 - 1, 0, 1);
        gl_Layer = gl_InvocationID;
        color = inColor[gl_InvocationID];
        EmitVertex();
      }
    })geom");
  std::vector<Corner> corners(6);
  for (uint32_t i = 0; i < corners.size(); ++i) corners[i].color = floats(i);
  canvas.draw({.shaders = {cornerShader(), geometry, colorShader()},
               .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY},
              corners);
  // Vulkan "Triangle Strips With Adjacency": a strip of one is (0, 1, 2, 5, 4, 3).
  const uint32_t order[] = {0, 1, 2, 5, 4, 3};
  canvas.expect([&](uint32_t, uint32_t y) { return floats(order[y / 16]); }, 1e-5f);
}

/// Sets every level to constant 0. Its invocations sum their ids across a barrier into `total`.
Shader levelShader() {
  return glsl(R"tesc(
    layout(constant_id = 0) const int kLevel = 1;
    layout(vertices = 20) out;
    layout(location = 0) out float id[];
    layout(location = 1) patch out float total;
    void main() {
      id[gl_InvocationID] = gl_InvocationID;
      barrier();
      if (gl_InvocationID != 0) return;
      total = 0;
      for (int i = 0; i < 20; ++i) total += id[i];
      gl_TessLevelOuter = float[](kLevel, kLevel, kLevel, kLevel);
      gl_TessLevelInner = float[](kLevel, kLevel);
    })tesc");
}

Shader quadShader() {
  return glsl(R"tese(
    layout(quads) in;
    layout(location = 0) in float id[];
    layout(location = 1) patch in float total;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1);
      color = vec4(gl_TessCoord.xy, total, id[19]);
    })tese");
}

TEST_CASE("a tessellated quad covers its domain once", "[tessellation]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  for (const uint32_t level : {1, 2, 7, 64}) {
    CAPTURE(level);
    canvas.draw({.shaders = {fullscreenShader(), levelShader(), quadShader(), colorShader()},
                 .constants = {level},
                 .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
                 .blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)},
                3);
    canvas.expect(
        [](uint32_t x, uint32_t y) { return floats((x + 0.5) / 16, (y + 0.5) / 16, 190, 19); },
        1e-3f);
  }
}

TEST_CASE("tessellation makes the number of primitives that its levels imply", "[tessellation]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const auto count = [&](const Shader& evaluation, uint32_t level) {
    VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
    canvas.draw({.shaders = {fullscreenShader(), levelShader(), evaluation},
                 .constants = {level},
                 .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
                 .rasterizerDiscard = true},
                [&](const Commands& commands) {
                  vkCmdBeginQuery(commands, pool, 0, 0);
                  vkCmdDraw(commands, 3, 1, 0, 0);
                  vkCmdEndQuery(commands, pool, 0);
                });
    return readQuery(gpu, pool).front();
  };
  const Shader triangles = glsl(R"tese(
    layout(triangles) in;
    void main() { gl_Position = vec4(gl_TessCoord, 1); })tese");
  const Shader isolines = glsl(R"tese(
    layout(isolines) in;
    void main() { gl_Position = vec4(gl_TessCoord, 1); })tese");
  for (const uint32_t level : {0, 1, 4, 9}) {
    CAPTURE(level);
    CHECK(count(quadShader(), level) == 2 * level * level);
    CHECK(count(triangles, level) == 3 * level * level / 2);
    CHECK(count(isolines, level) == level * level);
  }
}

TEST_CASE("transform feedback resumes from its counter and can be drawn by it", "[feedback]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader capturing = glsl(R"vert(
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec4 position;
    layout(location = 1, xfb_buffer = 0, xfb_offset = 16) out vec4 color;
    void main() {
      position = vec4((gl_VertexIndex + 0.5) / 8 - 1, 0.5 / 8 - 1, 0, 1);
      color = vec4(gl_VertexIndex, 0, 0, 1);
      gl_PointSize = 1;
    })vert");
  const Buffer corners = createFeedbackBuffer(gpu, 16 * sizeof(Corner));
  const Buffer counter = createFeedbackBuffer(gpu, sizeof(uint32_t));
  const VkDeviceSize offset = 0;
  for (const uint32_t first : {0, 5}) {
    canvas.draw({.shaders = {capturing},
                 .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                 .rasterizerDiscard = true},
                [&](const Commands& commands) {
                  const auto bind = KIT_COMMAND(gpu, vkCmdBindTransformFeedbackBuffersEXT);
                  const auto begin = KIT_COMMAND(gpu, vkCmdBeginTransformFeedbackEXT);
                  const auto end = KIT_COMMAND(gpu, vkCmdEndTransformFeedbackEXT);
                  bind(commands, 0, 1, &corners.handle, &offset, nullptr);
                  begin(commands, 0, 1, &counter.handle, &offset);
                  vkCmdDraw(commands, 5, 1, first, 0);
                  end(commands, 0, 1, &counter.handle, &offset);
                });
  }
  CHECK(counter.read<uint32_t>() == Words{10 * sizeof(Corner)});

  canvas.draw({.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST}, [&](const Commands& commands) {
    const auto draw = KIT_COMMAND(gpu, vkCmdDrawIndirectByteCountEXT);
    commands.bindVertices(corners);
    draw(commands, 1, 0, counter.handle, 0, 0, sizeof(Corner));
  });
  canvas.expect(
      [](uint32_t x, uint32_t y) { return y == 0 && x < 10 ? floats(x, 0, 0, 1) : kClear; });
}

}  // namespace
}  // namespace test
