// VK_EXT_device_generated_commands.
#include <array>
#include <cstddef>
#include <numeric>
#include <string>

#include "tests/vulkan/support/by_address.h"

namespace test {
namespace {

using Token = VkIndirectCommandsLayoutTokenEXT;

Gpu generatingGpu(Validation validation = Validation::On) {
  return gpuWithMaintenance5(
      {VK_EXT_DEVICE_GENERATED_COMMANDS_EXTENSION_NAME},
      VkPhysicalDeviceDeviceGeneratedCommandsFeaturesEXT{
          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEVICE_GENERATED_COMMANDS_FEATURES_EXT, nullptr,
          VK_TRUE},
      validation);
}

Token token(VkIndirectCommandsTokenTypeEXT type, size_t offsetBytes,
            VkIndirectCommandsTokenDataEXT data = {}) {
  return {VK_STRUCTURE_TYPE_INDIRECT_COMMANDS_LAYOUT_TOKEN_EXT, nullptr, type, data,
          static_cast<uint32_t>(offsetBytes)};
}

/// What runs all of `sequences`.
template <typename Sequence>
VkGeneratedCommandsInfoEXT generate(Gpu& gpu, VkShaderStageFlags stages,
                                    VkPipelineLayout pipelineLayout,
                                    const std::vector<Token>& tokens,
                                    const std::vector<Sequence>& sequences) {
  const Addressed stream(gpu, sequences);
  VkIndirectCommandsLayoutEXT layout = gpu.create(
      KIT_COMMAND(gpu, vkCreateIndirectCommandsLayoutEXT),
      KIT_COMMAND(gpu, vkDestroyIndirectCommandsLayoutEXT),
      {VK_STRUCTURE_TYPE_INDIRECT_COMMANDS_LAYOUT_CREATE_INFO_EXT, nullptr, 0, stages,
       sizeof(Sequence), pipelineLayout, static_cast<uint32_t>(tokens.size()), tokens.data()});
  return {.sType = VK_STRUCTURE_TYPE_GENERATED_COMMANDS_INFO_EXT,
          .shaderStages = stages,
          .indirectCommandsLayout = layout,
          .indirectAddress = stream.address,
          .indirectAddressSize = stream.bytes,
          .maxSequenceCount = static_cast<uint32_t>(sequences.size())};
}

// Each sequence changes the graphics state, so together they outgrow what a queue holds at once.
TEST_CASE("generated draws keep their order and count exactly", "[generated][query][feedback]") {
  constexpr uint32_t kSequences = 6000;
  constexpr uint32_t kCounted = 5000;
  Gpu gpu = generatingGpu();
  const Canvas canvas(gpu);
  const Shader vertex = glsl(R"vert(
    layout(push_constant) uniform Push { uint sequence; };
    layout(location = 0) in uint number;
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint captured;
    void main() {
      captured = 1000 * sequence + number;
      gl_Position = vec4(0, 0, 0, 1);
      gl_PointSize = 1;
    })vert");
  const Pipeline pipeline =
      canvas.pipeline({.shaders = {vertex, glsl(R"frag(void main() {})frag")},
                       .vertices = {4, {{VK_FORMAT_R32_UINT}}},
                       .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                       .dynamicStates = {VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE}});

  // Sequence s draws s % 4 points, and takes every (s % 3 + 1)th number for them.
  Words numbers(16);
  std::iota(numbers.begin(), numbers.end(), 0);
  const Addressed vertices(gpu, numbers);
  struct Sequence {
    uint64_t placeholder;
    VkBindVertexBufferIndirectCommandEXT vertices;
    VkDrawIndirectCommand draw;
  };
  std::vector<Sequence> sequences;
  Words expected;
  for (uint32_t s = 0; s < kSequences; ++s) {
    sequences.push_back({0, {vertices.address, 64, 4 * (s % 3 + 1)}, {s % 4, 1, 0, 0}});
    for (uint32_t i = 0; s < kCounted && i < s % 4; ++i)
      expected.push_back(1000 * s + i * (s % 3 + 1));
  }
  const VkIndirectCommandsPushConstantTokenEXT push{{VK_SHADER_STAGE_ALL, 0, 4}};
  const VkIndirectCommandsVertexBufferTokenEXT binding{0};
  VkGeneratedCommandsInfoEXT info = generate(
      gpu, VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT, pipeline.layout,
      {token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_SEQUENCE_INDEX_EXT, 0, {.pPushConstant = &push}),
       token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_VERTEX_BUFFER_EXT, offsetof(Sequence, vertices),
             {.pVertexBuffer = &binding}),
       token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_EXT, offsetof(Sequence, draw))},
      sequences);
  const VkGeneratedCommandsPipelineInfoEXT bound{
      VK_STRUCTURE_TYPE_GENERATED_COMMANDS_PIPELINE_INFO_EXT, nullptr, pipeline.handle};
  info.pNext = &bound;
  info.sequenceCountAddress = Addressed(gpu, Words{kCounted}).address;

  VkQueryPool pool = createQueryPool(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
  const Buffer captured = createFeedbackBuffer(gpu, 4 * (expected.size() + 1));
  canvas.render([&](const Commands& commands) {
    commands.bind(pipeline);
    commands.push(pipeline, 0u);
    const VkDeviceSize start = 0;
    const VkDeviceSize strideBytes = 4;
    vkCmdBindVertexBuffers2(commands, 0, 1, &vertices.handle, &start, nullptr, &strideBytes);
    vkCmdBeginQuery(commands, pool, 0, 0);
    capture(gpu, commands, {captured}, [&](const Commands&) {
      KIT_COMMAND(gpu, vkCmdExecuteGeneratedCommandsEXT)(commands, VK_FALSE, &info);
    });
    vkCmdEndQuery(commands, pool, 0);
  });
  CHECK(readQuery(gpu, pool) == std::vector<uint64_t>{kCounted / 4 * (0 + 1 + 2 + 3)});
  expectEach(captured.read<uint32_t>(),
             [&](uint32_t i) { return i < expected.size() ? expected[i] : 0; });
}

/// Entry 0 of the set adds its operand to the first result, and entry 2 ors it into the second.
/// Sequence s has the operand 2^s, and s + 1 workgroups.
Words dispatchFromSet(Gpu& gpu, const Words& entries) {
  const Shader adding = glsl(R"comp(
    layout(push_constant) uniform Push { uint operand; };
    layout(binding = 0) buffer Result { uint result[]; };
    void main() { atomicAdd(result[0], operand); })comp");
  const Shader oring = glsl(R"comp(
    layout(push_constant) uniform Push { uint operand; };
    layout(binding = 0) buffer Result { uint result[]; };
    void main() { atomicOr(result[1], operand); })comp");
  const Buffer result = createBuffer(gpu, 8);
  const DescriptorSet descriptors = createSet(gpu, {storage(result)});
  Pipeline first = createComputePipeline(gpu, {adding, {descriptors}});
  constexpr VkPipelineCreateFlags2 kBindable = VK_PIPELINE_CREATE_2_INDIRECT_BINDABLE_BIT_EXT;
  first.handle = createWidePipeline(gpu, adding, kBindable, first.layout);
  const VkIndirectExecutionSetPipelineInfoEXT pipelines{
      VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_PIPELINE_INFO_EXT, nullptr, first.handle, 3};
  const VkWriteIndirectExecutionSetPipelineEXT write{
      VK_STRUCTURE_TYPE_WRITE_INDIRECT_EXECUTION_SET_PIPELINE_EXT, nullptr, 2,
      createWidePipeline(gpu, oring, kBindable, first.layout)};
  VkIndirectExecutionSetEXT set =
      gpu.create(KIT_COMMAND(gpu, vkCreateIndirectExecutionSetEXT),
                 KIT_COMMAND(gpu, vkDestroyIndirectExecutionSetEXT),
                 {VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_CREATE_INFO_EXT,
                  nullptr,
                  VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT,
                  {&pipelines}});
  KIT_COMMAND(gpu, vkUpdateIndirectExecutionSetPipelineEXT)(gpu.handle, set, 1, &write);

  std::vector<std::array<uint32_t, 5>> sequences;
  for (uint32_t s = 0; s < entries.size(); ++s)
    sequences.push_back({entries[s], 1u << s, s + 1, 1, 1});
  const VkIndirectCommandsExecutionSetTokenEXT bind{
      VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT, VK_SHADER_STAGE_COMPUTE_BIT};
  const VkIndirectCommandsPushConstantTokenEXT push{{VK_SHADER_STAGE_ALL, 0, 4}};
  VkGeneratedCommandsInfoEXT info = generate(
      gpu, VK_SHADER_STAGE_COMPUTE_BIT, first.layout,
      {token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_EXECUTION_SET_EXT, 0, {.pExecutionSet = &bind}),
       token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_CONSTANT_EXT, 4, {.pPushConstant = &push}),
       token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_DISPATCH_EXT, 8)},
      sequences);
  info.indirectExecutionSet = set;
  run(gpu, [&](const Commands& commands) {
    commands.bind(first);
    commands.bind(first, descriptors);
    commands.push(first, 0u);
    KIT_COMMAND(gpu, vkCmdExecuteGeneratedCommandsEXT)(commands, VK_FALSE, &info);
  });
  return result.read<uint32_t>();
}

TEST_CASE("generated dispatches take their pipelines from an execution set", "[generated]") {
  Gpu gpu = generatingGpu();
  CHECK(dispatchFromSet(gpu, {2, 0, 0, 2}) == Words{2 * 2 + 3 * 4, 1 | 8});
}

TEST_CASE("an index that an execution set lacks loses the device, and says why",
          "[generated][reliability]") {
  for (const uint32_t entry : {1u, 3u}) {
    Gpu gpu = generatingGpu(Validation::Off);
    CHECK(resultOf([&] { dispatchFromSet(gpu, {0, entry}); }) == VK_ERROR_DEVICE_LOST);
    CHECK(gpu.driverLog().find("index " + std::to_string(entry) + " of an execution set") !=
          std::string::npos);
  }
}

}  // namespace
}  // namespace test
