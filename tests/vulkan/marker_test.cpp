// VK_AMD_buffer_marker, the example of docs/extending.md.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a marker is written when its command runs, to its own word alone", "[commands]") {
  Gpu gpu({.extensions = {VK_AMD_BUFFER_MARKER_EXTENSION_NAME}});
  const Buffer words = createBuffer(gpu, Words{1, 2, 3});
  run(gpu, [&](const Commands& commands) {
    KIT_COMMAND(gpu, vkCmdWriteBufferMarkerAMD)
    (commands, VK_PIPELINE_STAGE_TRANSFER_BIT, words.handle, sizeof(uint32_t), 77);
    CHECK(words.read<uint32_t>() == Words{1, 2, 3});
  });
  CHECK(words.read<uint32_t>() == Words{1, 77, 3});
}

}  // namespace
}  // namespace test
