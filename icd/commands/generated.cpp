// VK_EXT_device_generated_commands. When the queue reaches such a command, it records the sequences
// into a command buffer of its own, by the same calls that an application would make, and runs it:
//
//   layout    | execution set | push constant | draw       |
//   sequence  | 2             | 0x3f800000    | 3, 1, 0, 0 |
//   becomes   cmdBindPipeline(set[2]);  cmdPushConstants2(1.0f);  cmdDraw(3, 1, 0, 0);
//
// So generated commands give the same results and counts as any others, and need no preprocessing.
#include <bit>
#include <string>
#include <utility>
#include <vector>

#include "common/log.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/pipeline/execution_set.h"
#include "icd/queue/executor.h"
#include "icd/rays/trace.h"
#include "icd/resources/buffer.h"
#include "icd/resources/memory.h"
#include "spirv_jit/stage_names.h"

namespace scoria::icd {

/// A VkIndirectCommandsLayoutTokenEXT, with what its union points at.
struct CommandToken {
  explicit CommandToken(const VkIndirectCommandsLayoutTokenEXT& info);

  VkIndirectCommandsTokenTypeEXT type;
  /// Within a sequence.
  uint32_t offsetBytes;
  VkIndirectCommandsExecutionSetTokenEXT executionSet{};
  VkPushConstantRange pushRange{};
  uint32_t vertexBinding = 0;
  bool hasDxgiFormat = false;
};

CommandToken::CommandToken(const VkIndirectCommandsLayoutTokenEXT& info)
    : type(info.type), offsetBytes(info.offset) {
  switch (type) {
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_EXECUTION_SET_EXT:
      executionSet = *info.data.pExecutionSet;
      break;
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_CONSTANT_EXT:
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_DATA_EXT:
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_SEQUENCE_INDEX_EXT:
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_DATA_SEQUENCE_INDEX_EXT:
      pushRange = info.data.pPushConstant->updateRange;
      break;
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_VERTEX_BUFFER_EXT:
      vertexBinding = info.data.pVertexBuffer->vertexBindingUnit;
      break;
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_INDEX_BUFFER_EXT:
      hasDxgiFormat =
          info.data.pIndexBuffer->mode == VK_INDIRECT_COMMANDS_INPUT_MODE_DXGI_INDEX_BUFFER_EXT;
      break;
    default: break;
  }
}

class IndirectCommandsLayout : public Object {
 public:
  explicit IndirectCommandsLayout(const VkIndirectCommandsLayoutCreateInfoEXT& info)
      : stages(info.shaderStages),
        strideBytes(info.indirectStride),
        tokens(info.pTokens, info.pTokens + info.tokenCount) {}

  const VkShaderStageFlags stages;
  const uint32_t strideBytes;
  const std::vector<CommandToken> tokens;
};

namespace {

/// The queue runs the commands that it has generated once they take this much memory.
constexpr size_t kMaxGeneratedBytes = 4 << 20;

/// Direct3D's DXGI_FORMAT_R16_UINT and DXGI_FORMAT_R8_UINT. Other formats have 32 bits.
constexpr uint32_t kDxgiUint16 = 57;
constexpr uint32_t kDxgiUint8 = 62;

VkPipelineBindPoint bindPointOf(VkShaderStageFlags stages) {
  if (stages & jit::kRayStages) return VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR;
  return stages & VK_SHADER_STAGE_COMPUTE_BIT ? VK_PIPELINE_BIND_POINT_COMPUTE
                                              : VK_PIPELINE_BIND_POINT_GRAPHICS;
}

/// Records the tokens of one sequence. What lies past the end of the stream reads as zeroes.
class SequenceRecorder {
 public:
  SequenceRecorder(CommandBuffer& commands, const VkGeneratedCommandsInfoEXT& info, uint32_t index)
      : commands_(commands),
        info_(info),
        layout_(*from(info.indirectCommandsLayout)),
        index_(index) {}

  void record() const {
    for (const CommandToken& token : layout_.tokens) recordToken(token);
  }

 private:
  std::span<const std::byte> inputOf(const CommandToken& token) const {
    const std::span stream = rangeAt(info_.indirectAddress, info_.indirectAddressSize);
    const uint64_t offsetBytes = uint64_t{index_} * layout_.strideBytes + token.offsetBytes;
    return stream.subspan(std::min<uint64_t>(offsetBytes, stream.size()));
  }

  template <typename T>
  T read(const CommandToken& token) const {
    return readIndirect<T>(inputOf(token));
  }

  void bindFromExecutionSet(const CommandToken& token) const;
  void push(const CommandToken& token, std::span<const std::byte> values) const;
  void bindIndices(const CommandToken& token) const;
  void bindVertices(const CommandToken& token) const;
  template <typename Parameters>
  VkDrawIndirect2InfoKHR countedDraws(const CommandToken& token) const;
  void recordToken(const CommandToken& token) const;

  CommandBuffer& commands_;
  const VkGeneratedCommandsInfoEXT& info_;
  const IndirectCommandsLayout& layout_;
  uint32_t index_;
};

void SequenceRecorder::bindFromExecutionSet(const CommandToken& token) const {
  const IndirectExecutionSet* set = from(info_.indirectExecutionSet);
  if (!set)
    throw Error(VK_ERROR_DEVICE_LOST, "generated commands have no execution set to bind from");
  if (token.executionSet.type == VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT)
    return cmdBindPipeline(commands_, bindPointOf(layout_.stages),
                           *from(set->pipeline(read<uint32_t>(token))));

  // There is an index for each stage, from the lowest bit up.
  uint64_t offsetBytes = 0;
  for (VkShaderStageFlags rest = token.executionSet.shaderStages; rest; rest &= rest - 1) {
    const auto stage = static_cast<VkShaderStageFlagBits>(1u << std::countr_zero(rest));
    VkShaderEXT shader = set->shader(readIndirect<uint32_t>(inputOf(token), offsetBytes));
    cmdBindShaders(commands_, {&stage, 1}, {&shader, 1});
    offsetBytes += sizeof(uint32_t);
  }
}

void SequenceRecorder::push(const CommandToken& token, std::span<const std::byte> values) const {
  const auto bytes = static_cast<uint32_t>(std::min<uint64_t>(token.pushRange.size, values.size()));
  if (bytes == 0) return;
  cmdPushConstants2(commands_, {.stageFlags = layout_.stages,
                                .offset = token.pushRange.offset,
                                .size = bytes,
                                .pValues = values.data()});
}

void SequenceRecorder::bindIndices(const CommandToken& token) const {
  // A VkBindIndexBufferIndirectCommandEXT, whose last member may not be a VkIndexType.
  struct Input {
    VkDeviceAddress address;
    uint32_t bytes;
    uint32_t type;
  };
  auto [address, bytes, type] = read<Input>(token);
  if (token.hasDxgiFormat)
    type = type == kDxgiUint16  ? VK_INDEX_TYPE_UINT16
           : type == kDxgiUint8 ? VK_INDEX_TYPE_UINT8
                                : VK_INDEX_TYPE_UINT32;
  cmdBindIndexBuffer3(commands_,
                      {.addressRange = {address, bytes},
                       .indexType = static_cast<VkIndexType>(type & VK_INDEX_TYPE_MAX_ENUM)});
}

void SequenceRecorder::bindVertices(const CommandToken& token) const {
  const auto input = read<VkBindVertexBufferIndirectCommandEXT>(token);
  const VkBindVertexBuffer3InfoKHR binding = {
      .setStride = VK_TRUE, .addressRange = {input.bufferAddress, input.size, input.stride}};
  cmdBindVertexBuffers3(commands_, token.vertexBinding, {&binding, 1});
}

template <typename Parameters>
VkDrawIndirect2InfoKHR SequenceRecorder::countedDraws(const CommandToken& token) const {
  const auto input = read<VkDrawIndirectCountIndirectCommandEXT>(token);
  const uint32_t count = std::min(input.commandCount, info_.maxDrawCount);
  const uint64_t bytes = count ? uint64_t{count - 1} * input.stride + sizeof(Parameters) : 0;
  return {.addressRange = {input.bufferAddress, bytes, input.stride}, .drawCount = count};
}

void SequenceRecorder::recordToken(const CommandToken& token) const {
  switch (token.type) {
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_EXECUTION_SET_EXT: return bindFromExecutionSet(token);
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_CONSTANT_EXT:
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_DATA_EXT: return push(token, inputOf(token));
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_SEQUENCE_INDEX_EXT:
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_DATA_SEQUENCE_INDEX_EXT:
      return push(token, std::as_bytes(std::span(&index_, 1)));
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_INDEX_BUFFER_EXT: return bindIndices(token);
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_VERTEX_BUFFER_EXT: return bindVertices(token);
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_EXT: {
      const auto draw = read<VkDrawIndirectCommand>(token);
      return cmdDraw(commands_, draw.vertexCount, draw.instanceCount, draw.firstVertex,
                     draw.firstInstance);
    }
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_INDEXED_EXT: {
      const auto draw = read<VkDrawIndexedIndirectCommand>(token);
      return cmdDrawIndexed(commands_, draw.indexCount, draw.instanceCount, draw.firstIndex,
                            draw.vertexOffset, draw.firstInstance);
    }
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_MESH_TASKS_EXT: {
      const auto [x, y, z] = read<VkDrawMeshTasksIndirectCommandEXT>(token);
      return cmdDrawMeshTasks(commands_, x, y, z);
    }
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_COUNT_EXT:
      return cmdDrawIndirect2(commands_, countedDraws<VkDrawIndirectCommand>(token));
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_INDEXED_COUNT_EXT:
      return cmdDrawIndexedIndirect2(commands_, countedDraws<VkDrawIndexedIndirectCommand>(token));
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_MESH_TASKS_COUNT_EXT:
      return cmdDrawMeshTasksIndirect2(commands_,
                                       countedDraws<VkDrawMeshTasksIndirectCommandEXT>(token));
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_DISPATCH_EXT: {
      const auto [x, y, z] = read<VkDispatchIndirectCommand>(token);
      return cmdDispatch(commands_, x, y, z);
    }
    case VK_INDIRECT_COMMANDS_TOKEN_TYPE_TRACE_RAYS2_EXT:
      return commands_.record(
          [launch = captureLaunch(commands_), work = read<VkTraceRaysIndirectCommand2KHR>(token)](
              Executor& executor) { runLaunch(executor, launch, work); });
    default:
      throw Error(VK_ERROR_DEVICE_LOST, "indirect command token type " +
                                            std::to_string(token.type) + " is not supported");
  }
}

uint32_t sequenceCountOf(const VkGeneratedCommandsInfoEXT& info) {
  if (info.sequenceCountAddress == 0) return info.maxSequenceCount;
  const std::span count = rangeAt(info.sequenceCountAddress, sizeof(uint32_t));
  return std::min(info.maxSequenceCount, readIndirect<uint32_t>(count));
}

/// Every sequence sets the same state, so any of them can start from `bound`.
void runSequences(Executor& executor, const VkGeneratedCommandsInfoEXT& info,
                  const RecordingState& bound) {
  Arena& arena = executor.generatedCommands();
  const uint32_t count = sequenceCountOf(info);
  for (uint32_t next = 0; next < count;) {
    if (arena.spentBytes() >= kMaxGeneratedBytes) {
      executor.renderer().runNoted();
      arena.reset();
    }
    CommandBuffer commands(VK_COMMAND_BUFFER_LEVEL_SECONDARY, std::exchange(arena, {}));
    commands.state() = bound;
    while (next < count && commands.arena().spentBytes() < kMaxGeneratedBytes)
      SequenceRecorder(commands, info, next++).record();
    // Running the commands allocates nothing, so the executor can have its arena back already.
    arena = std::exchange(commands.arena(), {});
    commands.execute(executor);
  }
}

}  // namespace

VkResult createIndirectCommandsLayout(Device& device,
                                      const VkIndirectCommandsLayoutCreateInfoEXT& info,
                                      const VkAllocationCallbacks* callbacks,
                                      VkIndirectCommandsLayoutEXT& handle) {
  return device.create(callbacks, handle, info);
}

void destroyIndirectCommandsLayout(Device& device, IndirectCommandsLayout* layout,
                                   const VkAllocationCallbacks* callbacks) {
  device.destroy(layout, callbacks);
}

void getGeneratedCommandsMemoryRequirements(Device&,
                                            const VkGeneratedCommandsMemoryRequirementsInfoEXT&,
                                            VkMemoryRequirements2& requirements) {
  describeRequirements(0, false, requirements);
}

void cmdPreprocessGeneratedCommands(CommandBuffer&, const VkGeneratedCommandsInfoEXT&,
                                    CommandBuffer&) {}

void cmdExecuteGeneratedCommands(CommandBuffer& commands, VkBool32,
                                 const VkGeneratedCommandsInfoEXT& info) {
  commands.record([info, bound = commands.state()](Executor& executor) {
    if (!executor.discards()) runSequences(executor, info, bound);
  });
}

}  // namespace scoria::icd
