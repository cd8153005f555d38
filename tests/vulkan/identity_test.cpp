// What the device says that it is.
#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

TEST_CASE("the device is a CPU without a conformance version, unless the user asks", "[tools]") {
  if (isChild()) {
    const Gpu gpu({}, Validation::Off);
    VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &driver};
    vkGetPhysicalDeviceProperties2(gpu.physical, &all);
    const bool isCpu = all.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
    return answer((isCpu ? "CPU " : "GPU ") + std::to_string(driver.conformanceVersion.major));
  }
  CHECK(answerIn(runChild()) == "CPU 0");
  CHECK(answerIn(runChild({"SCORIA_REPORT_GPU=on"})) == "GPU 0");
  CHECK(answerIn(runChild({"SCORIA_REPORT_CONFORMANCE=1", "SCORIA_REPORT_GPU=no"})) == "CPU 1");
}

}  // namespace
}  // namespace test
