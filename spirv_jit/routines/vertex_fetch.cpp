#include "spirv_jit/routines/vertex_fetch.h"

#include <string>

#include "common/limits.h"
#include "spirv_jit/routine.h"
#include "spirv_jit/routines/texel_memory.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// The words that a shader takes. 64-bit channels pass as they are, and have no defaults.
Values attributeWords(Builder& builder, const FormatInfo& format, const TexelWords& stored) {
  if (format.channels[0].bits == 64) return stored;
  const Color color = decodeTexel(builder, format, stored);
  return {color.begin(), color.end()};
}

void emitVertexFetch(Builder& builder, const VertexFetchKey& key) {
  const FormatInfo& format = formatInfo(key.format);
  const Value fetch = builder.addArgument(Type::I64);
  const auto field = [&](auto member) { return builder.field(fetch, member); };

  // With a stride of zero, every element is the first.
  const Value strideBytes = field(&VertexFetch::strideBytes);
  const Value spareBytes = field(&VertexFetch::sizeBytes) - format.texelBytes;
  const Value lastElement = select(strideBytes == 0, ~0u, spareBytes / strideBytes);
  const Value base = field(&VertexFetch::base);
  const Value elements = field(&VertexFetch::elements);
  const Value outputs = field(&VertexFetch::outputs);
  const Value outputStrideBytes = field(&VertexFetch::outputStrideBytes);

  builder.repeat(field(&VertexFetch::groupCount), [&](Value group) {
    const Value element = builder.loadLanes(Type::I32, advance(elements, group * kVectorBytes));
    const Value inRange = (spareBytes >= 0) & !lessUnsigned(lastElement, element);
    const TexelWords stored =
        loadTexels(builder, format.texelBytes, {base, element * strideBytes, 0, inRange},
                   kFromZero | kWithinPage);
    const Values words = attributeWords(builder, format, stored);
    const Value output = advance(outputs, group * outputStrideBytes);
    for (uint32_t i = 0; key.components >> i != 0; ++i) {
      if ((key.components >> i & 1) == 0) continue;
      builder.storeLanes(output, int64_t{i} * kVectorBytes,
                         i < words.size() ? words[i] : builder.typed(Type::I32, 0));
    }
  });
  builder.finish();
}

}  // namespace

VertexFetchRoutine vertexFetchRoutine(const VertexFetchKey& key) {
  const std::string name = std::string("fetch vertices ") + formatInfo(key.format).name;
  return asFunction<VertexFetchRoutine>(findRoutine(name, key, emitVertexFetch));
}

}  // namespace scoria::jit
