// Runs a few lines of emitted code over arrays of numbers.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "common/limits.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/routine.h"

namespace scoria::test {

/// Four 32-bit numbers for each lane.
using Lanes = std::array<std::array<float, kLanes>, 4>;

class LaneFunction {
 public:
  /// Takes four F32 values and the address that the function is called with.
  using Body = std::function<jit::ir::Values(jit::ir::Builder&, const jit::ir::Values& inputs,
                                             jit::ir::Value context)>;

  /// `name` and `variant` must tell this function from every other.
  LaneFunction(std::string_view name, uint32_t variant, const Body& body) {
    using namespace jit::ir;
    const auto emit = [&](Builder& builder) {
      const Value lanes = builder.addArgument(Type::I64);
      const Value context = builder.addArgument(Type::I64);
      Values inputs;
      for (int64_t i = 0; i < 4; ++i) {
        inputs.push_back(builder.loadLanes(Type::F32, lanes, i * 4 * kLanes));
      }
      int64_t offset = 0;
      for (const Value& result : body(builder, inputs, context)) {
        builder.storeLanes(lanes, offset, result);
        offset += int64_t{4} * kLanes;
      }
      builder.finish();
    };
    code_ =
        jit::asFunction<Code>(jit::findRoutine(name, std::as_bytes(std::span(&variant, 1)), emit));
  }

  Lanes operator()(Lanes lanes, void* context = nullptr) const {
    code_(&lanes, context);
    return lanes;
  }

 private:
  using Code = void (*)(Lanes*, void*);
  Code code_;
};

}  // namespace scoria::test
