// The device's identity, limits and other properties.
#include <bit>
#include <cstring>

#include "common/descriptors.h"
#include "common/hash.h"
#include "common/limits.h"
#include "common/settings.h"
#include "common/texture_state.h"
#include "icd/descriptors/layout.h"
#include "icd/device/capabilities.h"
#include "icd/pipeline/module_identifier.h"
#include "icd/resources/buffer.h"
#include "icd/resources/capture_replay.h"
#include "icd/resources/memory.h"
#include "rasterizer/ray_pipeline/launch.h"
#include "rasterizer/state/prepared_state.h"
#include "rays/query.h"
#include "spirv_jit/code_key.h"
#include "spirv_jit/heap_layout.h"
#include "spirv_jit/stage_names.h"

namespace scoria::icd {
namespace {

constexpr uint32_t kComponents = 4 * kMaxLocations;
constexpr uint32_t kMaxGroupCount = 65535;
constexpr uint32_t kBufferAlignment = 16;
constexpr std::array<uint32_t, 3> kVersion = {SCORIA_VERSION_NUMBERS};

constexpr VkPhysicalDeviceLimits kLimits = {
    .maxImageDimension1D = kMaxImageSize,
    .maxImageDimension2D = kMaxImageSize,
    .maxImageDimension3D = kMaxImageSize3d,
    .maxImageDimensionCube = kMaxImageSize,
    .maxImageArrayLayers = kMaxLayers,
    .maxTexelBufferElements = kMaxTexelBufferElements,
    .maxUniformBufferRange = 65536,
    .maxStorageBufferRange = kMaxBufferRangeBytes,
    .maxPushConstantsSize = kMaxPushConstantBytes,
    .maxMemoryAllocationCount = UINT32_MAX,
    .maxSamplerAllocationCount = 32768,
    .bufferImageGranularity = kMemoryAlignment,
    .sparseAddressSpaceSize = kSparseAddressSpaceBytes,
    .maxBoundDescriptorSets = kMaxDescriptorSets,
    .maxPerStageDescriptorSamplers = kMaxDescriptors,
    .maxPerStageDescriptorUniformBuffers = kMaxDescriptors,
    .maxPerStageDescriptorStorageBuffers = kMaxDescriptors,
    .maxPerStageDescriptorSampledImages = kMaxDescriptors,
    .maxPerStageDescriptorStorageImages = kMaxDescriptors,
    .maxPerStageDescriptorInputAttachments = kMaxDescriptors,
    .maxPerStageResources = kMaxDescriptors,
    .maxDescriptorSetSamplers = kMaxDescriptors,
    .maxDescriptorSetUniformBuffers = kMaxDescriptors,
    .maxDescriptorSetUniformBuffersDynamic = kMaxDescriptors / 2,
    .maxDescriptorSetStorageBuffers = kMaxDescriptors,
    .maxDescriptorSetStorageBuffersDynamic = kMaxDescriptors / 2,
    .maxDescriptorSetSampledImages = kMaxDescriptors,
    .maxDescriptorSetStorageImages = kMaxDescriptors,
    .maxDescriptorSetInputAttachments = kMaxDescriptors,
    .maxVertexInputAttributes = kMaxVertexAttributes,
    .maxVertexInputBindings = kMaxVertexBindings,
    .maxVertexInputAttributeOffset = 2047,
    .maxVertexInputBindingStride = 2048,
    .maxVertexOutputComponents = kComponents,
    .maxTessellationGenerationLevel = kMaxTessellationLevel,
    .maxTessellationPatchSize = kMaxPatchVertices,
    .maxTessellationControlPerVertexInputComponents = kComponents,
    .maxTessellationControlPerVertexOutputComponents = kComponents,
    .maxTessellationControlPerPatchOutputComponents = kComponents,
    .maxTessellationControlTotalOutputComponents = kComponents * kMaxPatchVertices,
    .maxTessellationEvaluationInputComponents = kComponents,
    .maxTessellationEvaluationOutputComponents = kComponents,
    .maxGeometryShaderInvocations = kMaxGeometryInvocations,
    .maxGeometryInputComponents = kComponents,
    .maxGeometryOutputComponents = kComponents,
    .maxGeometryOutputVertices = kMaxGeometryVertices,
    .maxGeometryTotalOutputComponents = 1024,
    .maxFragmentInputComponents = kComponents,
    .maxFragmentOutputAttachments = kMaxColorAttachments,
    .maxFragmentDualSrcAttachments = 1,
    .maxFragmentCombinedOutputResources = kMaxDescriptors,
    .maxComputeSharedMemorySize = kMaxSharedBytes,
    .maxComputeWorkGroupCount = {kMaxGroupCount, kMaxGroupCount, kMaxGroupCount},
    .maxComputeWorkGroupInvocations = kMaxWorkgroupInvocations,
    .maxComputeWorkGroupSize = {kMaxWorkgroupInvocations, kMaxWorkgroupInvocations,
                                kMaxWorkgroupInvocations},
    .subPixelPrecisionBits = 8,
    .subTexelPrecisionBits = 8,
    .mipmapPrecisionBits = 6,
    .maxDrawIndexedIndexValue = UINT32_MAX,
    .maxDrawIndirectCount = UINT32_MAX,
    .maxSamplerLodBias = kMaxLodBias,
    .maxSamplerAnisotropy = kMaxAnisotropy,
    .maxViewports = kMaxViewports,
    .maxViewportDimensions = {kMaxImageSize, kMaxImageSize},
    .viewportBoundsRange = {-2.0f * kMaxImageSize, 2.0f * kMaxImageSize},
    .viewportSubPixelBits = 8,
    .minMemoryMapAlignment = kMemoryAlignment,
    .minTexelBufferOffsetAlignment = kBufferAlignment,
    .minUniformBufferOffsetAlignment = kBufferAlignment,
    .minStorageBufferOffsetAlignment = kBufferAlignment,
    .minTexelOffset = -32,
    .maxTexelOffset = 31,
    .minTexelGatherOffset = -32,
    .maxTexelGatherOffset = 31,
    .minInterpolationOffset = -2.0f,
    .maxInterpolationOffset = 2.0f,
    .subPixelInterpolationOffsetBits = 8,
    .maxFramebufferWidth = kMaxImageSize,
    .maxFramebufferHeight = kMaxImageSize,
    .maxFramebufferLayers = kMaxLayers,
    .framebufferColorSampleCounts = kSampleCounts,
    .framebufferDepthSampleCounts = kSampleCounts,
    .framebufferStencilSampleCounts = kSampleCounts,
    .framebufferNoAttachmentsSampleCounts = kSampleCounts,
    .maxColorAttachments = kMaxColorAttachments,
    .sampledImageColorSampleCounts = kSampleCounts,
    .sampledImageIntegerSampleCounts = kSampleCounts,
    .sampledImageDepthSampleCounts = kSampleCounts,
    .sampledImageStencilSampleCounts = kSampleCounts,
    .storageImageSampleCounts = kSampleCounts,
    .maxSampleMaskWords = 1,
    .timestampComputeAndGraphics = VK_TRUE,
    .timestampPeriod = 1.0f,
    .maxClipDistances = kMaxClipCullDistances,
    .maxCullDistances = kMaxClipCullDistances,
    .maxCombinedClipAndCullDistances = kMaxClipCullDistances,
    .discreteQueuePriorities = 2,
    .pointSizeRange = {1.0f, kMaxPointSize},
    .lineWidthRange = {1.0f, kMaxLineWidth},
    .pointSizeGranularity = 1.0f / 8,
    .lineWidthGranularity = 1.0f / 128,
    .strictLines = VK_TRUE,
    .standardSampleLocations = VK_TRUE,
    .optimalBufferCopyOffsetAlignment = kMemoryAlignment,
    .optimalBufferCopyRowPitchAlignment = kMemoryAlignment,
    .nonCoherentAtomSize = kMemoryAlignment,
};

void setUuid(std::span<uint8_t, VK_UUID_SIZE> uuid, const Hash& hash) {
  static_assert(sizeof(hash) == VK_UUID_SIZE);
  std::memcpy(uuid.data(), &hash, sizeof(hash));
}

void describeIdentity(Properties& p) {
  // Khronos has registered no driver id for Scoria and has not certified it, so `driverID` and
  // `conformanceVersion` stay zero. But wgpu hides such a device, so a user may ask for another.
  if (settings().reportsConformanceVersion) p.conformanceVersion = {1, 0, 0, 0};
  setText(p.driverName, "Scoria");
  setText(p.driverInfo, "Scoria " SCORIA_VERSION);
  setUuid(p.deviceUUID, hashBytes(std::as_bytes(std::span(p.driverName))));
  setUuid(p.driverUUID, buildHash());
  setUuid(p.optimalTilingLayoutUUID, buildHash());
  setUuid(p.shaderModuleIdentifierAlgorithmUUID, identifierOf({}));
  // Machine code also depends on the instruction set.
  setUuid(p.shaderBinaryUUID, jit::compilerKey());
  p.shaderBinaryVersion = 1;
}

void describeMemory(Properties& p) {
  p.maxMemoryAllocationSize = kMaxAllocationBytes;
  p.maxBufferSize = kMaxAllocationBytes;
  p.minImportedHostPointerAlignment = kHostPointerAlignment;
  p.identicalMemoryTypeRequirements = VK_TRUE;
  p.storageTexelBufferOffsetAlignmentBytes = kBufferAlignment;
  p.uniformTexelBufferOffsetAlignmentBytes = kBufferAlignment;
  p.storageTexelBufferOffsetSingleTexelAlignment = VK_TRUE;
  p.uniformTexelBufferOffsetSingleTexelAlignment = VK_TRUE;
  p.maxTimelineSemaphoreValueDifference = UINT64_MAX;
  p.maxCommandBufferNestingLevel = 256;
}

void describeShaders(Properties& p) {
  p.subgroupSize = p.minSubgroupSize = p.maxSubgroupSize = kLanes;
  p.maxComputeWorkgroupSubgroups = kMaxWorkgroupInvocations / kLanes;
  p.subgroupSupportedStages = p.requiredSubgroupSizeStages =
      VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_TASK_BIT_EXT |
      VK_SHADER_STAGE_MESH_BIT_EXT | jit::kRayStages;
  p.subgroupSupportedOperations =
      VK_SUBGROUP_FEATURE_BASIC_BIT | VK_SUBGROUP_FEATURE_VOTE_BIT |
      VK_SUBGROUP_FEATURE_ARITHMETIC_BIT | VK_SUBGROUP_FEATURE_BALLOT_BIT |
      VK_SUBGROUP_FEATURE_SHUFFLE_BIT | VK_SUBGROUP_FEATURE_SHUFFLE_RELATIVE_BIT |
      VK_SUBGROUP_FEATURE_CLUSTERED_BIT | VK_SUBGROUP_FEATURE_QUAD_BIT |
      VK_SUBGROUP_FEATURE_ROTATE_BIT | VK_SUBGROUP_FEATURE_ROTATE_CLUSTERED_BIT;
  p.subgroupQuadOperationsInAllStages = VK_TRUE;
  p.meshAndTaskShaderDerivatives = VK_TRUE;
  p.integerDotProduct4x8BitPackedUnsignedAccelerated = VK_TRUE;
  p.integerDotProduct4x8BitPackedSignedAccelerated = VK_TRUE;
  p.integerDotProduct4x8BitPackedMixedSignednessAccelerated = VK_TRUE;
  p.integerDotProductAccumulatingSaturating4x8BitPackedUnsignedAccelerated = VK_TRUE;
  p.integerDotProductAccumulatingSaturating4x8BitPackedSignedAccelerated = VK_TRUE;
  p.integerDotProductAccumulatingSaturating4x8BitPackedMixedSignednessAccelerated = VK_TRUE;
  p.cooperativeMatrixSupportedStages = VK_SHADER_STAGE_COMPUTE_BIT;

  p.denormBehaviorIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL;
  p.roundingModeIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL;
  p.shaderSignedZeroInfNanPreserveFloat16 = VK_TRUE;
  p.shaderSignedZeroInfNanPreserveFloat32 = VK_TRUE;
  p.shaderSignedZeroInfNanPreserveFloat64 = VK_TRUE;
  p.shaderDenormPreserveFloat16 = VK_TRUE;
  p.shaderDenormPreserveFloat32 = VK_TRUE;
  p.shaderDenormPreserveFloat64 = VK_TRUE;
  p.shaderRoundingModeRTEFloat16 = VK_TRUE;
  p.shaderRoundingModeRTEFloat32 = VK_TRUE;
  p.shaderRoundingModeRTEFloat64 = VK_TRUE;

  p.graphicsPipelineLibraryFastLinking = VK_TRUE;
  p.graphicsPipelineLibraryIndependentInterpolationDecoration = VK_TRUE;

  // Generated code checks every access, whatever the application asks for.
  p.robustBufferAccessUpdateAfterBind = VK_TRUE;
  p.robustStorageBufferAccessSizeAlignment = 4;
  p.robustUniformBufferAccessSizeAlignment = 4;
  p.defaultRobustnessStorageBuffers = p.defaultRobustnessUniformBuffers =
      p.defaultRobustnessVertexInputs =
          VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS_2;
  p.defaultRobustnessImages = VK_PIPELINE_ROBUSTNESS_IMAGE_BEHAVIOR_ROBUST_IMAGE_ACCESS_2;
}

void describeDescriptors(Properties& p) {
  for (uint32_t* limit : {
           &p.maxPerSetDescriptors,
           &p.maxPerStageDescriptorUpdateAfterBindSamplers,
           &p.maxPerStageDescriptorUpdateAfterBindUniformBuffers,
           &p.maxPerStageDescriptorUpdateAfterBindStorageBuffers,
           &p.maxPerStageDescriptorUpdateAfterBindSampledImages,
           &p.maxPerStageDescriptorUpdateAfterBindStorageImages,
           &p.maxPerStageDescriptorUpdateAfterBindInputAttachments,
           &p.maxPerStageUpdateAfterBindResources,
           &p.maxDescriptorSetUpdateAfterBindSamplers,
           &p.maxDescriptorSetUpdateAfterBindUniformBuffers,
           &p.maxDescriptorSetUpdateAfterBindStorageBuffers,
           &p.maxDescriptorSetUpdateAfterBindSampledImages,
           &p.maxDescriptorSetUpdateAfterBindStorageImages,
           &p.maxDescriptorSetUpdateAfterBindInputAttachments,
           &p.maxDescriptorSetTotalUniformBuffersDynamic,
           &p.maxDescriptorSetTotalStorageBuffersDynamic,
           &p.maxDescriptorSetTotalBuffersDynamic,
           &p.maxDescriptorSetUpdateAfterBindTotalUniformBuffersDynamic,
           &p.maxDescriptorSetUpdateAfterBindTotalStorageBuffersDynamic,
           &p.maxDescriptorSetUpdateAfterBindTotalBuffersDynamic,
       })
    *limit = kMaxDescriptors;
  p.maxDescriptorSetUpdateAfterBindUniformBuffersDynamic =
      kLimits.maxDescriptorSetUniformBuffersDynamic;
  p.maxDescriptorSetUpdateAfterBindStorageBuffersDynamic =
      kLimits.maxDescriptorSetStorageBuffersDynamic;
  p.maxUpdateAfterBindDescriptorsInAllPools = UINT32_MAX;
  p.maxPushDescriptors = 32;
  p.maxCombinedImageSamplerDescriptorCount = 1;

  p.maxInlineUniformBlockSize = kMaxInlineUniformBytes;
  p.maxPerStageDescriptorInlineUniformBlocks = p.maxDescriptorSetInlineUniformBlocks = 32;
  p.maxPerStageDescriptorUpdateAfterBindInlineUniformBlocks = 32;
  p.maxDescriptorSetUpdateAfterBindInlineUniformBlocks = 32;
  p.maxInlineUniformTotalSize = 32 * kMaxInlineUniformBytes;
}

void describeDescriptorBuffers(Properties& p) {
  p.combinedImageSamplerDescriptorSingleArray = VK_TRUE;
  p.bufferlessPushDescriptors = VK_TRUE;
  p.descriptorBufferOffsetAlignment = kDescriptorAlignment;
  p.maxDescriptorBufferBindings = p.maxResourceDescriptorBufferBindings =
      p.maxSamplerDescriptorBufferBindings = p.maxEmbeddedImmutableSamplerBindings =
          kMaxDescriptorSets;
  p.maxEmbeddedImmutableSamplers = kLimits.maxSamplerAllocationCount;
  for (size_t* size :
       {&p.samplerDescriptorSize, &p.combinedImageSamplerDescriptorSize,
        &p.sampledImageDescriptorSize, &p.storageImageDescriptorSize,
        &p.uniformTexelBufferDescriptorSize, &p.robustUniformTexelBufferDescriptorSize,
        &p.storageTexelBufferDescriptorSize, &p.robustStorageTexelBufferDescriptorSize,
        &p.inputAttachmentDescriptorSize})
    *size = sizeof(TextureDescriptor);
  for (size_t* size : {&p.uniformBufferDescriptorSize, &p.robustUniformBufferDescriptorSize,
                       &p.storageBufferDescriptorSize, &p.robustStorageBufferDescriptorSize,
                       &p.accelerationStructureDescriptorSize})
    *size = sizeof(BufferDescriptor);
  for (size_t* size :
       {&p.bufferCaptureReplayDescriptorDataSize, &p.imageCaptureReplayDescriptorDataSize,
        &p.imageViewCaptureReplayDescriptorDataSize, &p.samplerCaptureReplayDescriptorDataSize,
        &p.accelerationStructureCaptureReplayDescriptorDataSize})
    *size = sizeof(CaptureData);
  p.maxSamplerDescriptorBufferRange = p.maxResourceDescriptorBufferRange = kMaxOffsetBytes;
  p.samplerDescriptorBufferAddressSpaceSize = p.resourceDescriptorBufferAddressSpaceSize =
      p.descriptorBufferAddressSpaceSize = kMaxAllocationBytes;
}

void describeRays(Properties& p) {
  p.maxGeometryCount = rays::kMaxGeometries;
  p.maxInstanceCount = rays::kMaxInstances;
  p.maxPrimitiveCount = rays::kMaxPrimitives;
  p.maxPerStageDescriptorAccelerationStructures = p.maxDescriptorSetAccelerationStructures =
      p.maxPerStageDescriptorUpdateAfterBindAccelerationStructures =
          p.maxDescriptorSetUpdateAfterBindAccelerationStructures = kMaxDescriptors;
  p.minAccelerationStructureScratchOffsetAlignment = kBufferAlignment;
  p.shaderGroupHandleSize = p.shaderGroupHandleCaptureReplaySize = sizeof(raster::GroupHandle);
  p.shaderGroupBaseAlignment = p.shaderGroupHandleAlignment = sizeof(raster::GroupHandle);
  p.maxShaderGroupStride = 1 << 20;
  p.maxRayRecursionDepth = raster::kMaxRayRecursionDepth;
  p.maxRayDispatchInvocationCount = raster::kMaxLaunchInvocations;
  p.maxRayHitAttributeSize = rays::kMaxHitAttributeBytes;
}

void describeDescriptorHeaps(Properties& p) {
  p.samplerHeapAlignment = p.resourceHeapAlignment = kDescriptorAlignment;
  p.maxSamplerHeapSize = p.maxResourceHeapSize = kMaxOffsetBytes;
  p.imageDescriptorSize = jit::kHeapImageBytes;
  p.bufferDescriptorSize = jit::kHeapBufferBytes;
  p.samplerDescriptorAlignment = p.imageDescriptorAlignment = p.bufferDescriptorAlignment =
      kDescriptorAlignment;
  p.sparseDescriptorHeaps = VK_TRUE;
  p.maxPushDataSize = kMaxPushConstantBytes;
  p.maxDescriptorHeapEmbeddedSamplers = kLimits.maxSamplerAllocationCount;
  p.samplerYcbcrConversionCount = 1;
}

void describeIndirectCommands(Properties& p) {
  p.supportedQueues = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT;
  p.maxIndirectPipelineCount = p.maxIndirectShaderObjectCount = 1u << 20;
  p.maxIndirectSequenceCount = 1u << 24;
  p.maxIndirectCommandsTokenCount = 128;
  p.maxIndirectCommandsTokenOffset = 65535;
  p.maxIndirectCommandsIndirectStride = 65536;
  p.supportedIndirectCommandsInputModes = VK_INDIRECT_COMMANDS_INPUT_MODE_VULKAN_INDEX_BUFFER_EXT |
                                          VK_INDIRECT_COMMANDS_INPUT_MODE_DXGI_INDEX_BUFFER_EXT;
  p.supportedIndirectCommandsShaderStagesShaderBinding =
      VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_TASK_BIT_EXT |
      VK_SHADER_STAGE_MESH_BIT_EXT;
  p.supportedIndirectCommandsShaderStages = p.supportedIndirectCommandsShaderStagesPipelineBinding =
      p.supportedIndirectCommandsShaderStagesShaderBinding | jit::kRayStages;
  p.deviceGeneratedCommandsTransformFeedback = VK_TRUE;
  p.deviceGeneratedCommandsMultiDrawIndirectCount = VK_TRUE;
}

void describeImages(Properties& p) {
  p.image2DViewOf3DSparse = VK_TRUE;
  p.rgba4OpaqueBlackSwizzled = VK_TRUE;
  p.resolveSrgbFormatAppliesTransferFunction = VK_TRUE;
  p.resolveSrgbFormatSupportsTransferFunctionControl = VK_TRUE;
  p.filterMinmaxSingleComponentFormats = VK_TRUE;
  p.filterMinmaxImageComponentMapping = VK_TRUE;
  p.maxCustomBorderColorSamplers = kLimits.maxSamplerAllocationCount;
  p.depthStencilSwizzleOneSupport = VK_TRUE;
  p.blockTexelViewCompatibleMultipleLayers = VK_TRUE;
}

void describeGeometry(Properties& p) {
  p.maxVertexAttribDivisor = UINT32_MAX;
  p.supportsNonZeroFirstInstance = VK_TRUE;
  p.defaultVertexAttributeValue = VK_DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR;
  p.nativeUnalignedPerformance = VK_TRUE;
  p.maxMultiDrawCount = 2048;
  p.dynamicPrimitiveTopologyUnrestricted = VK_TRUE;
  p.maxMultiviewViewCount = kMaxViews;
  p.maxMultiviewInstanceIndex = INT32_MAX;
  p.pointClippingBehavior = VK_POINT_CLIPPING_BEHAVIOR_USER_CLIP_PLANES_ONLY;
  p.provokingVertexModePerPipeline = VK_TRUE;
  p.transformFeedbackPreservesTriangleFanProvokingVertex = VK_TRUE;
  p.triStripVertexOrderIndependentOfProvokingVertex = VK_FALSE;

  p.maxTransformFeedbackStreams = kMaxStreams;
  p.maxTransformFeedbackBuffers = kMaxFeedbackBuffers;
  p.maxTransformFeedbackBufferSize = kMaxOffsetBytes;
  p.maxTransformFeedbackStreamDataSize = p.maxTransformFeedbackBufferDataSize = 4 * kComponents;
  p.maxTransformFeedbackBufferDataStride = 2048;
  p.transformFeedbackQueries = VK_TRUE;
  p.transformFeedbackStreamsLinesTriangles = VK_TRUE;
  p.transformFeedbackRasterizationStreamSelect = VK_TRUE;
  p.transformFeedbackDraw = VK_TRUE;
}

void describeMeshShading(Properties& p) {
  p.maxTaskWorkGroupTotalCount = p.maxMeshWorkGroupTotalCount = 1u << 22;
  std::ranges::fill(p.maxTaskWorkGroupCount, kMaxGroupCount);
  std::ranges::fill(p.maxMeshWorkGroupCount, kMaxGroupCount);
  p.maxTaskWorkGroupInvocations = p.maxMeshWorkGroupInvocations = kMaxWorkgroupInvocations;
  std::ranges::fill(p.maxTaskWorkGroupSize, kMaxWorkgroupInvocations);
  std::ranges::fill(p.maxMeshWorkGroupSize, kMaxWorkgroupInvocations);
  p.maxTaskPayloadSize = kMaxTaskPayloadBytes;
  p.maxTaskSharedMemorySize = p.maxMeshSharedMemorySize = kMaxSharedBytes;
  p.maxTaskPayloadAndSharedMemorySize = p.maxMeshPayloadAndSharedMemorySize =
      kMaxTaskPayloadBytes + kMaxSharedBytes;
  p.maxMeshOutputMemorySize = 32768;
  p.maxMeshPayloadAndOutputMemorySize = kMaxTaskPayloadBytes + p.maxMeshOutputMemorySize;
  p.maxMeshOutputComponents = kComponents;
  p.maxMeshOutputVertices = p.maxMeshOutputPrimitives = kMaxMeshOutputs;
  p.maxMeshOutputLayers = kMaxLayers;
  p.maxMeshMultiviewViewCount = kMaxViews;
  p.meshOutputPerVertexGranularity = p.meshOutputPerPrimitiveGranularity = 1;
  p.maxPreferredTaskWorkGroupInvocations = 64;
  p.maxPreferredMeshWorkGroupInvocations = 128;
  p.prefersLocalInvocationVertexOutput = p.prefersLocalInvocationPrimitiveOutput = VK_TRUE;
  p.prefersCompactVertexOutput = p.prefersCompactPrimitiveOutput = VK_TRUE;
}

void describeFragments(Properties& p) {
  p.lineSubPixelPrecisionBits = kLimits.subPixelPrecisionBits;
  p.polygonModePointSize = VK_TRUE;
  p.earlyFragmentMultisampleCoverageAfterSampleCounting = VK_TRUE;
  p.earlyFragmentSampleMaskTestBeforeSampleCounting = VK_TRUE;
  p.framebufferIntegerColorSampleCounts = kSampleCounts;
  p.dynamicRenderingLocalReadDepthStencilAttachments = VK_TRUE;
  p.dynamicRenderingLocalReadMultisampledAttachments = VK_TRUE;
  p.separateDepthStencilAttachmentAccess = VK_TRUE;

  p.supportedStencilResolveModes =
      VK_RESOLVE_MODE_SAMPLE_ZERO_BIT | VK_RESOLVE_MODE_MIN_BIT | VK_RESOLVE_MODE_MAX_BIT;
  p.supportedDepthResolveModes = p.supportedStencilResolveModes | VK_RESOLVE_MODE_AVERAGE_BIT;
  p.independentResolveNone = p.independentResolve = VK_TRUE;

  p.sampleLocationSampleCounts = kSampleLocationCounts;
  p.maxSampleLocationGridSize = {1, 1};
  p.sampleLocationSubPixelBits = 4;
  p.sampleLocationCoordinateRange[1] = 15.0f / 16;
  p.variableSampleLocations = VK_TRUE;

  p.primitiveOverestimationSize = float{raster::kSnappingMarginSubpixels} / raster::kSubpixels;
  p.maxExtraPrimitiveOverestimationSize = raster::kMaxExtraOverestimationPixels;
  p.extraPrimitiveOverestimationSizeGranularity = 1.0f / raster::kSubpixels;
  p.primitiveUnderestimation = VK_TRUE;
  p.conservativePointAndLineRasterization = VK_TRUE;
  p.degenerateTrianglesRasterized = VK_TRUE;
  p.fullyCoveredFragmentShaderInputVariable = VK_TRUE;
  p.conservativeRasterizationPostDepthCoverage = VK_TRUE;

  p.advancedBlendMaxColorAttachments = kMaxColorAttachments;
  p.advancedBlendIndependentBlend = VK_TRUE;
  p.advancedBlendNonPremultipliedSrcColor = p.advancedBlendNonPremultipliedDstColor = VK_TRUE;
  p.advancedBlendCorrelatedOverlap = VK_TRUE;
  p.advancedBlendAllOperations = VK_TRUE;
}

void describeShadingRates(Properties& p) {
  p.minFragmentShadingRateAttachmentTexelSize = {8, 8};
  p.maxFragmentShadingRateAttachmentTexelSize = {32, 32};
  p.maxFragmentShadingRateAttachmentTexelSizeAspectRatio = 1;
  p.primitiveFragmentShadingRateWithMultipleViewports = VK_TRUE;
  p.layeredShadingRateAttachments = VK_TRUE;
  p.fragmentShadingRateNonTrivialCombinerOps = VK_TRUE;
  p.fragmentShadingRateStrictMultiplyCombiner = VK_TRUE;
  p.maxFragmentSize = {2, 2};
  p.maxFragmentSizeAspectRatio = 2;
  p.maxFragmentShadingRateRasterizationSamples = VK_SAMPLE_COUNT_4_BIT;
  p.maxFragmentShadingRateCoverageSamples = 2 * 2 * 4;
  p.fragmentShadingRateWithConservativeRasterization = VK_TRUE;
  p.fragmentShadingRateWithSampleMask = VK_TRUE;
  p.fragmentShadingRateWithShaderSampleMask = VK_TRUE;
}

/// Layouts mean nothing to the driver, so the host can copy in any of them.
constexpr std::array kHostCopyLayouts = {
    VK_IMAGE_LAYOUT_GENERAL,
    VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
    VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
    VK_IMAGE_LAYOUT_PREINITIALIZED,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL,
    VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL,
    VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ,
    VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
    VK_IMAGE_LAYOUT_FRAGMENT_SHADING_RATE_ATTACHMENT_OPTIMAL_KHR,
    VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
};

template <typename T>
void listHostCopyLayouts(T* properties) {
  if (!properties) return;
  enumerate(kHostCopyLayouts, properties->copySrcLayoutCount, properties->pCopySrcLayouts);
  enumerate(kHostCopyLayouts, properties->copyDstLayoutCount, properties->pCopyDstLayouts);
}

}  // namespace

std::array<uint8_t, VK_UUID_SIZE> driverUuid() {
  Properties identity;
  describeIdentity(identity);
  return std::to_array(identity.driverUUID);
}

VkPhysicalDeviceProperties coreProperties() {
  VkPhysicalDeviceProperties properties = {
      .apiVersion = kApiVersion,
      .driverVersion = VK_MAKE_API_VERSION(0, kVersion[0], kVersion[1], kVersion[2]),
      .deviceType = settings().reportsGpu ? VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU
                                          : VK_PHYSICAL_DEVICE_TYPE_CPU,
      .limits = kLimits,
      .sparseProperties = {.residencyStandard2DBlockShape = VK_TRUE,
                           .residencyStandard2DMultisampleBlockShape = VK_TRUE,
                           .residencyStandard3DBlockShape = VK_TRUE,
                           .residencyNonResidentStrict = VK_TRUE}};
  setText(properties.deviceName, "Scoria");
  setUuid(properties.pipelineCacheUUID, jit::compilerKey());
  return properties;
}

void getPhysicalDeviceProperties(PhysicalDevice&, VkPhysicalDeviceProperties& properties) {
  properties = coreProperties();
}

void getPhysicalDeviceProperties2(PhysicalDevice&, VkPhysicalDeviceProperties2& properties) {
  properties.properties = coreProperties();
  Properties all;
  for (auto describe : {describeIdentity, describeMemory, describeShaders, describeDescriptors,
                        describeDescriptorBuffers, describeDescriptorHeaps,
                        describeIndirectCommands, describeImages, describeGeometry,
                        describeMeshShading, describeFragments, describeShadingRates, describeRays})
    describe(all);
  fillChain(properties.pNext, membersOfProperties(), &all);
  // Descriptor buffers have a property of the same name.
  if (auto* heaps = findOutput<VkPhysicalDeviceDescriptorHeapPropertiesEXT>(properties))
    heaps->samplerDescriptorSize = jit::kHeapSamplerBytes;
  listHostCopyLayouts(findOutput<VkPhysicalDeviceVulkan14Properties>(properties));
  listHostCopyLayouts(findOutput<VkPhysicalDeviceHostImageCopyProperties>(properties));
  if (auto* layered = findOutput<VkPhysicalDeviceLayeredApiPropertiesListKHR>(properties))
    layered->layeredApiCount = 0;
}

}  // namespace scoria::icd
