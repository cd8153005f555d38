#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <random>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

constexpr uint32_t kSize = 16;
constexpr uint32_t kElements = kSize * kSize;

class MatrixGpu {
 public:
  template <typename T, typename Input>
  std::vector<T> run(const Shader& shader, const std::vector<Input>& input, size_t count) {
    const Buffer buffer = createBuffer(gpu_, input.size() * sizeof(Input));
    std::ranges::copy(input, buffer.as<Input>().begin());
    return compute<T>(gpu_, shader, count, {.bindings = {storage(buffer)}});
  }

 private:
  VkPhysicalDeviceCooperativeMatrix2FeaturesNV more_{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COOPERATIVE_MATRIX_2_FEATURES_NV};
  VkPhysicalDeviceCooperativeMatrixFeaturesKHR features_{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COOPERATIVE_MATRIX_FEATURES_KHR, &more_};
  Gpu gpu_{{.robust = true,
            .extensions = {VK_KHR_COOPERATIVE_MATRIX_EXTENSION_NAME,
                           VK_NV_COOPERATIVE_MATRIX_2_EXTENSION_NAME},
            .features = &features_}};
};

TEST_CASE("a product of float matrices is one chain of multiply-adds on every CPU", "[matrices]") {
  const Shader shader = glsl(R"comp(
    #extension GL_KHR_cooperative_matrix : require
    #extension GL_KHR_memory_scope_semantics : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { float result[]; };
    layout(binding = 1) buffer Source { float source[]; };
    void main() {
      coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseA> a;
      coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseB> b;
      coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseAccumulator> c;
      coopMatLoad(a, source, 0, 16, gl_CooperativeMatrixLayoutRowMajor);
      coopMatLoad(b, source, 256, 16, gl_CooperativeMatrixLayoutColumnMajor);
      coopMatLoad(c, source, 512, 0, gl_CooperativeMatrixLayoutRowMajor);
      coopMatStore(coopMatMulAdd(a, b, c), result, 0, 16, gl_CooperativeMatrixLayoutRowMajor);
    })comp");
  if (!isChild()) {
    runChild({"SCORIA_TIER=1", "SCORIA_ISA=avx2"});
    runChild({"SCORIA_TIER=2", "SCORIA_ISA=avx2"});
    runChild({"SCORIA_TIER=2", "SCORIA_ISA=avx512"});
    return;
  }
  std::mt19937 random(3);
  std::vector<float> source(2 * kElements + kSize);
  for (float& value : source) value = static_cast<float>(random() % 20001) / 777 - 13;
  expectEach(MatrixGpu().run<uint32_t>(shader, source, kElements), [&](uint32_t i) {
    float sum = source[2 * kElements + i % kSize];
    for (uint32_t k = 0; k < kSize; ++k) {
      sum = std::fma(source[i / kSize * kSize + k], source[kElements + i % kSize * kSize + k], sum);
    }
    return std::bit_cast<uint32_t>(sum);
  });
}

TEST_CASE("matrices of bytes multiply by their sign, and their sums may saturate", "[matrices]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_KHR_cooperative_matrix : require
    #extension GL_KHR_memory_scope_semantics : require
    #define MATRIX(type, use) coopmat<type, gl_ScopeSubgroup, 16, 16, gl_MatrixUse##use>
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) buffer Source { uvec4 source[]; };
    void main() {
      MATRIX(int8_t, A) a;
      MATRIX(int8_t, B) b;
      coopMatLoad(a, source, 0, 1, gl_CooperativeMatrixLayoutColumnMajor);
      coopMatLoad(b, source, 16, 1, gl_CooperativeMatrixLayoutRowMajor);
      coopMatStore(coopMatMulAdd(a, b, MATRIX(int, Accumulator)(0x7ffff000),
                                 gl_MatrixOperandsSaturatingAccumulation),
                   result, 0, 16, gl_CooperativeMatrixLayoutColumnMajor);
      coopMatStore(coopMatMulAdd(MATRIX(uint8_t, A)(a), MATRIX(uint8_t, B)(b),
                                 MATRIX(uint, Accumulator)(0xfffc0000u)),
                   result, 256, 16, gl_CooperativeMatrixLayoutColumnMajor);
    })comp");
  std::mt19937 random(4);
  std::vector<uint8_t> source(size_t{2} * kElements);
  for (uint8_t& byte : source) byte = random();
  expectEach(MatrixGpu().run<uint32_t>(shader, source, 2 * kElements), [&](uint32_t i) -> uint32_t {
    const bool isSigned = i < kElements;
    const auto at = [&](uint32_t index) {
      return source[index] - (isSigned && source[index] > 127 ? 256 : 0);
    };
    int64_t sum = isSigned ? 0x7ffff000 : 0xfffc0000;
    for (uint32_t k = 0; k < kSize; ++k) {
      sum += at(k * kSize + i % kSize) * at(kElements + k * kSize + i / kSize % kSize);
    }
    return isSigned ? std::min<int64_t>(sum, INT32_MAX) : sum;
  });
}

TEST_CASE("the elements of a matrix beyond its buffer read zero, and are not written",
          "[matrices]") {
  const Shader shader = glsl(R"comp(
    #extension GL_KHR_cooperative_matrix : require
    #extension GL_KHR_memory_scope_semantics : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) buffer Source { uint source[]; };
    void main() {
      coopmat<uint, gl_ScopeSubgroup, 16, 16, gl_MatrixUseAccumulator> m;
      coopMatLoad(m, source, 0, 20, gl_CooperativeMatrixLayoutRowMajor);
      coopMatStore(m, result, 0, 16, gl_CooperativeMatrixLayoutColumnMajor);
      coopMatStore(m, result, 256, 0x4000000, gl_CooperativeMatrixLayoutRowMajor);
    })comp");
  Words source(107);
  std::iota(source.begin(), source.end(), 1);
  expectEach(MatrixGpu().run<uint32_t>(shader, source, kElements + 10), [&](uint32_t i) {
    const uint32_t index = i < kElements ? i % kSize * 20 + i / kSize : i - kElements;
    return index < source.size() ? source[index] : 0;
  });
}

TEST_CASE("matrices of halves are reduced, mapped and transposed", "[matrices]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_KHR_cooperative_matrix : require
    #extension GL_KHR_memory_scope_semantics : require
    #extension GL_NV_cooperative_matrix2 : require
    #define MATRIX(type, use) coopmat<type, gl_ScopeSubgroup, 16, 16, gl_MatrixUse##use>
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { float result[]; };
    layout(binding = 1) buffer Source { float source[]; };
    float add(const in float a, const in float b) { return a + b; }
    float less(const in uint row, const in uint column, const in float x, const in float y) {
      return x - y + 100 * row + column;
    }
    void main() {
      MATRIX(float, Accumulator) m, rows, columns;
      MATRIX(float16_t, B) transposed;
      coopMatLoad(m, source, 0, 16, gl_CooperativeMatrixLayoutRowMajor);
      coopMatTransposeNV(transposed, MATRIX(float16_t, Accumulator)(m));
      m = coopMatMulAdd(MATRIX(float16_t, A)(m), transposed, m);
      coopMatReduceNV(rows, m, gl_CooperativeMatrixReduceRowNV, add);
      coopMatReduceNV(columns, m, gl_CooperativeMatrixReduceColumnNV, add);
      coopMatPerElementNV(m, rows, less, columns);
      coopMatStore(m, result, 0, 16, gl_CooperativeMatrixLayoutRowMajor);
    })comp");
  std::mt19937 random(5);
  std::vector<float> source(kElements);
  for (float& value : source) value = static_cast<float>(random() % 19) - 9;
  const auto product = [&](uint32_t row, uint32_t column) {
    const float* own = &source[size_t{row} * kSize];
    return std::inner_product(own, own + kSize, &source[size_t{column} * kSize], own[column]);
  };
  expectEach(MatrixGpu().run<uint32_t>(shader, source, kElements), [&](uint32_t i) {
    const uint32_t row = i / kSize;
    const uint32_t column = i % kSize;
    auto expected = static_cast<float>(100 * row + column);
    for (uint32_t k = 0; k < kSize; ++k) expected += product(row, k) - product(k, column);
    return std::bit_cast<uint32_t>(expected);
  });
}

}  // namespace
}  // namespace test
