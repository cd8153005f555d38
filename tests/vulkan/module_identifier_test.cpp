// Pipelines from the identifiers of shader modules, without their SPIR-V.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("an identifier stands for its module once a pipeline has been made from that",
          "[pipeline]") {
  VkPhysicalDeviceShaderModuleIdentifierFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_MODULE_IDENTIFIER_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_SHADER_MODULE_IDENTIFIER_EXTENSION_NAME}, .features = &feature});
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 8) in;
    layout(binding = 0) buffer Result { uint values[]; };
    void main() { values[gl_LocalInvocationIndex] = 7 * gl_LocalInvocationIndex + 3; })comp");
  const VkShaderModuleCreateInfo module{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                        shader.words.size_bytes(), shader.words.data()};
  VkShaderModuleIdentifierEXT identifier{VK_STRUCTURE_TYPE_SHADER_MODULE_IDENTIFIER_EXT};
  KIT_COMMAND(gpu, vkGetShaderModuleCreateInfoIdentifierEXT)(gpu.handle, &module, &identifier);

  const Buffer result = createBuffer(gpu, 8 * sizeof(uint32_t));
  const DescriptorSet set = createSet(gpu, {storage(result)});
  Pipeline pipeline = createComputePipeline(gpu, {shader, {set}});
  const auto createFromIdentifier = [&] {
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT named{
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT, nullptr,
        identifier.identifierSize, identifier.identifier};
    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .pNext = &named,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .pName = "main"},
        .layout = pipeline.layout};
    return vkCreateComputePipelines(gpu.handle, {}, 1, &info, nullptr, &pipeline.handle);
  };
  REQUIRE(createFromIdentifier() == VK_SUCCESS);
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, 1, 1, 1);
  });
  vkDestroyPipeline(gpu.handle, pipeline.handle, nullptr);
  expectEach(result.read<uint32_t>(), [](uint32_t i) { return 7 * i + 3; });

  identifier.identifier[0] ^= 1;
  CHECK(createFromIdentifier() == VK_PIPELINE_COMPILE_REQUIRED);
}

}  // namespace
}  // namespace test
