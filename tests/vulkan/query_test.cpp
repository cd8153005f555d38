// Counters are exact, and their results come back in every form.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

using Counts = std::vector<uint64_t>;

/// Records `draws` inside query 0 of each pool.
Recorder counting(const std::vector<VkQueryPool>& pools, const Recorder& draws) {
  return [=](const Commands& commands) {
    for (VkQueryPool pool : pools) vkCmdBeginQuery(commands, pool, 0, 0);
    draws(commands);
    for (VkQueryPool pool : pools) vkCmdEndQuery(commands, pool, 0);
  };
}

Recorder vertices(uint32_t count, uint32_t instances = 1) {
  return [=](const Commands& commands) { vkCmdDraw(commands, count, instances, 0, 0); };
}

Shader feedbackShader() {
  return glsl(R"vert(
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
    void main() {
      number = gl_VertexIndex;
      gl_Position = vec4(0, 0, 0, 1);
      gl_PointSize = 1;
    })vert");
}

Shader emptyShader() { return glsl(R"frag(void main() {})frag"); }

TEST_CASE("primitives generated is exact for every topology", "[query]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  // From 10,001 vertices, in the order of VkPrimitiveTopology.
  const uint64_t primitives[] = {10001, 5000, 10000, 3333, 9999, 9999, 2500, 9998, 1666, 4998};
  for (uint32_t topology = 0; topology < std::size(primitives); ++topology) {
    for (const bool discard : {false, true}) {
      CAPTURE(topology, discard);
      VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
      canvas.draw({.shaders = {feedbackShader()},
                   .topology = static_cast<VkPrimitiveTopology>(topology),
                   .rasterizerDiscard = discard},
                  counting({pool}, vertices(10001, 3)));
      CHECK(readQuery(gpu, pool) == Counts{3 * primitives[topology]});
    }
  }
}

TEST_CASE("three kinds of query run at once while a feedback buffer fills", "[query][feedback]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  VkQueryPool generated = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
  VkQueryPool stream = createQueryPool(gpu, VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT);
  VkQueryPool statistics =
      createQueryPool(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                      VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_VERTICES_BIT |
                          VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_PRIMITIVES_BIT);
  // Room for 7 triangles and two vertices more.
  const Buffer captured = createFeedbackBuffer(gpu, 23 * sizeof(uint32_t));
  canvas.draw({.shaders = {feedbackShader(), emptyShader()}},
              counting({generated, stream, statistics}, [&](const Commands& commands) {
                capture(gpu, commands, {captured}, vertices(3000));
              }));
  CHECK(readQuery(gpu, generated) == Counts{1000});
  CHECK(readQuery(gpu, stream, 0, 2) == Counts{7, 1000});
  CHECK(readQuery(gpu, statistics, 0, 2) == Counts{3000, 1000});
  expectEach(captured.read<uint32_t>(), [](uint32_t i) { return i < 21 ? i : 0; });
}

TEST_CASE("each vertex stream has its own count and its own buffer",
          "[query][geometry][feedback]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader streams = glsl(R"geom(
    layout(points) in;
    layout(points, max_vertices = 4) out;
    layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint first;
    layout(location = 1, stream = 3, xfb_buffer = 1, xfb_offset = 0) out uint second;
    void main() {
      first = gl_PrimitiveIDIn;
      gl_PointSize = 1;
      EmitStreamVertex(0);
      for (int i = 0; i < 3; ++i) {
        second = 100 + 3 * gl_PrimitiveIDIn + i;
        EmitStreamVertex(3);
      }
    })geom");
  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT, 4);
  const Buffer first = createFeedbackBuffer(gpu, 50 * sizeof(uint32_t));
  const Buffer second = createFeedbackBuffer(gpu, 150 * sizeof(uint32_t));
  canvas.draw({.shaders = {fullscreenShader(), streams},
               .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
               .rasterizerDiscard = true},
              [&](const Commands& commands) {
                for (const uint32_t stream : {0, 1, 3}) {
                  KIT_COMMAND(gpu, vkCmdBeginQueryIndexedEXT)(commands, pool, stream, 0, stream);
                }
                capture(gpu, commands, {first, second}, vertices(50));
                for (const uint32_t stream : {0, 1, 3}) {
                  KIT_COMMAND(gpu, vkCmdEndQueryIndexedEXT)(commands, pool, stream, stream);
                }
              });
  CHECK(readQuery(gpu, pool, 0) == Counts{50});
  CHECK(readQuery(gpu, pool, 1) == Counts{0});
  CHECK(readQuery(gpu, pool, 3) == Counts{150});
  expectEach(first.read<uint32_t>(), [](uint32_t i) { return i; });
  expectEach(second.read<uint32_t>(), [](uint32_t i) { return 100 + i; });
}

TEST_CASE("mesh queries count primitives and invocations", "[query][mesh]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Shader task = glsl(R"task(
    layout(local_size_x = 5) in;
    void main() { EmitMeshTasksEXT(gl_WorkGroupID.x, 2, 1); })task");
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 7) in;
    layout(points, max_vertices = 7, max_primitives = 7) out;
    void main() {
      const uint i = gl_LocalInvocationIndex;
      SetMeshOutputsEXT(3, 3);
      if (i >= 3) return;
      gl_MeshVerticesEXT[i].gl_Position = vec4(0, 0, 0, 1);
      gl_MeshVerticesEXT[i].gl_PointSize = 1;
      gl_PrimitivePointIndicesEXT[i] = i;
    })mesh");
  VkQueryPool primitives = createQueryPool(gpu, VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT);
  VkQueryPool invocations =
      createQueryPool(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                      VK_QUERY_PIPELINE_STATISTIC_TASK_SHADER_INVOCATIONS_BIT_EXT |
                          VK_QUERY_PIPELINE_STATISTIC_MESH_SHADER_INVOCATIONS_BIT_EXT);
  canvas.draw({.shaders = {task, mesh, emptyShader()}},
              counting({primitives, invocations}, meshTasks(gpu, 100)));
  constexpr uint64_t kMeshGroups = 2 * (99 * 100 / 2);
  CHECK(readQuery(gpu, primitives) == Counts{3 * kMeshGroups});
  CHECK(readQuery(gpu, invocations, 0, 2) == Counts{500, 7 * kMeshGroups});
}

TEST_CASE("compute invocations are counted", "[query]") {
  Gpu gpu;
  const Pipeline pipeline = createComputePipeline(gpu, {glsl(R"comp(
    layout(local_size_x = 3, local_size_y = 7) in;
    void main() {})comp")});
  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                                     VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT);
  run(gpu, counting({pool}, [&](const Commands& commands) {
        commands.bind(pipeline);
        vkCmdDispatch(commands, 4, 5, 6);
      }));
  CHECK(readQuery(gpu, pool) == Counts{21 * 120});
}

TEST_CASE("precise occlusion counts the samples that pass", "[query]") {
  Gpu gpu;
  std::vector<Corner> corners = rectangle({-1, -1}, {0, 1}, 0.5f, kRed);
  for (const Corner& behind : rectangle({-1, -1}, {1, 0}, 0.7f, kRed)) corners.push_back(behind);
  // It comes last and hides the rest, which were visible when they were drawn.
  for (const Corner& front : rectangle({-1, -1}, {1, 1}, 0.2f, kRed)) corners.push_back(front);
  const Buffer buffer = createBuffer(gpu, corners);
  for (const VkSampleCountFlagBits samples : {VK_SAMPLE_COUNT_1_BIT, VK_SAMPLE_COUNT_4_BIT}) {
    const Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 200, 100, VK_FORMAT_D32_SFLOAT, samples});
    VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_OCCLUSION, 3);
    canvas.draw({}, [&](const Commands& commands) {
      commands.bindVertices(buffer);
      for (uint32_t query = 0; query < 3; ++query) {
        vkCmdBeginQuery(commands, pool, query, VK_QUERY_CONTROL_PRECISE_BIT);
        vkCmdDraw(commands, 6, 1, 6 * query, 0);
        vkCmdEndQuery(commands, pool, query);
      }
    });
    CHECK(readQuery(gpu, pool, 0) == Counts{10000u * samples});
    CHECK(readQuery(gpu, pool, 1) == Counts{5000u * samples});
    CHECK(readQuery(gpu, pool, 2) == Counts{20000u * samples});
  }
}

TEST_CASE("results come in 32 bits, with availability, and by copy", "[query]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT, 2);
  canvas.draw({.shaders = {fullscreenShader(), emptyShader()}}, counting({pool}, vertices(3, 42)));

  // Query 1 never ran, so its value is left alone.
  constexpr VkQueryResultFlags kFlags = VK_QUERY_RESULT_WITH_AVAILABILITY_BIT;
  Words results(4, 9);
  CHECK(vkGetQueryPoolResults(gpu.handle, pool, 0, 2, 16, results.data(), 8, kFlags) ==
        VK_NOT_READY);
  CHECK(results == Words{42, 1, 9, 0});

  const Buffer copied = createBuffer(gpu, Words(4, 9));
  run(gpu, [&](const Commands& commands) {
    vkCmdCopyQueryPoolResults(commands, pool, 0, 1, copied.handle, 8, 8, kFlags);
  });
  CHECK(copied.read<uint32_t>() == Words{9, 9, 42, 1});

  vkResetQueryPool(gpu.handle, pool, 0, 1);
  CHECK(vkGetQueryPoolResults(gpu.handle, pool, 0, 1, 8, results.data(), 8, kFlags) ==
        VK_NOT_READY);
  CHECK(results[1] == 0);
}

TEST_CASE("timestamps rise across work", "[query]") {
  Gpu gpu;
  const Buffer buffer = createBuffer(gpu, 1 << 22);
  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_TIMESTAMP, 2);
  run(gpu, [&](const Commands& commands) {
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, pool, 0);
    vkCmdFillBuffer(commands, buffer.handle, 0, VK_WHOLE_SIZE, 1);
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 1);
  });
  CHECK(readQuery(gpu, pool, 0).front() < readQuery(gpu, pool, 1).front());
}

}  // namespace
}  // namespace test
