// An application keeps shader binaries under the device's UUID, and expects them back.
#include <cstdlib>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

/// Loads the binary that is kept under this UUID in the folder BINARIES, or else makes one.
void useBinary() {
  VkPhysicalDeviceShaderObjectFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_FEATURES_EXT};
  Device device({.extensions = {VK_EXT_SHADER_OBJECT_EXTENSION_NAME}, .features = &feature});
  VkPhysicalDeviceShaderObjectPropertiesEXT identity{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_PROPERTIES_EXT};
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &identity};
  vkGetPhysicalDeviceProperties2(device.physical, &properties);
  std::string path = std::getenv("BINARIES") + std::string("/");
  for (const uint8_t byte : identity.shaderBinaryUUID) path += std::to_string(byte) + "-";

  std::string binary = readFile(path);
  const Shader shader = glsl(R"comp(void main() { barrier(); })comp");
  const bool isKept = !binary.empty();
  const VkShaderCreateInfoEXT info{
      .sType = VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
      .stage = VK_SHADER_STAGE_COMPUTE_BIT,
      .codeType = isKept ? VK_SHADER_CODE_TYPE_BINARY_EXT : VK_SHADER_CODE_TYPE_SPIRV_EXT,
      .codeSize = isKept ? binary.size() : shader.words.size_bytes(),
      .pCode = isKept ? static_cast<const void*>(binary.data()) : shader.words.data(),
      .pName = "main"};
  VkShaderEXT object{};
  REQUIRE(KIT_COMMAND(device, vkCreateShadersEXT)(device.handle, 1, &info, nullptr, &object) ==
          VK_SUCCESS);
  size_t bytes = 1 << 20;
  binary.resize(bytes);
  KIT_CHECK(
      KIT_COMMAND(device, vkGetShaderBinaryDataEXT)(device.handle, object, &bytes, binary.data()));
  KIT_COMMAND(device, vkDestroyShaderEXT)(device.handle, object, nullptr);
  writeFile(path, binary.substr(0, bytes));
  answer(isKept ? "kept" : "new");
}

TEST_CASE("a shader binary is accepted wherever its UUID is reported", "[cache]") {
  if (isChild()) return useBinary();
  const TemporaryFolder folder;
  const auto runWith = [&](const char* setting) {
    return answerIn(runChild({"BINARIES=" + folder.path, setting}));
  };
  for (const char* setting :
       {"SCORIA_ISA=baseline", "SCORIA_ISA=avx2", "SCORIA_ISA=avx512", "SCORIA_TIMEOUT_MS=9000"}) {
    runWith(setting);
    CHECK(runWith(setting) == "kept");
  }
}

}  // namespace
}  // namespace test
