#include <catch2/catch_test_macros.hpp>
#include <thread>

#include "query/pool.h"
#include "query/recorder.h"

namespace scoria::query {
namespace {

using Words = std::vector<uint32_t>;
constexpr uint32_t kUnwritten = 0xdead;

/// Reads 32-bit results that follow each other closely.
std::pair<VkResult, Words> read(const Pool& pool, QueryRange range, uint32_t wordsPerQuery,
                                VkQueryResultFlags flags = 0, bool deviceLost = false) {
  Words words(size_t{range.count} * wordsPerQuery, kUnwritten);
  const VkResult result = pool.read(
      range, {std::as_writable_bytes(std::span(words)), wordsPerQuery * sizeof(uint32_t), flags},
      deviceLost);
  return {result, words};
}

Counters samplesPassed(uint64_t count) {
  Counters counters;
  counters.at(Counter::SamplesPassed) = count;
  return counters;
}

}  // namespace

TEST_CASE("An unavailable query writes only what the flags ask for", "[query]") {
  Pool pool(VK_QUERY_TYPE_OCCLUSION, 2);
  pool.publish({1}, samplesPassed(7), 0);
  CHECK(read(pool, {0, 2}, 1) == std::pair(VK_NOT_READY, Words{kUnwritten, 7}));
  CHECK(read(pool, {0, 2}, 1, VK_QUERY_RESULT_PARTIAL_BIT).second == Words{0, 7});
  CHECK(read(pool, {0, 2}, 2, VK_QUERY_RESULT_WITH_AVAILABILITY_BIT).second ==
        Words{kUnwritten, 0, 7, 1});
  CHECK(read(pool, {1, 2}, 2, VK_QUERY_RESULT_64_BIT) ==
        std::pair(VK_SUCCESS, Words{7, 0, kUnwritten, kUnwritten}));
  CHECK(read(pool, {1}, 1, VK_QUERY_RESULT_64_BIT).second == Words{kUnwritten});
  pool.reset({0, UINT32_MAX});
  CHECK(read(pool, {1}, 1).first == VK_NOT_READY);
}

TEST_CASE("Results come in the order of their statistic bits, for their stream", "[query]") {
  Counters sums;
  sums.at(Counter::InputPrimitives) = 1;
  sums.at(Counter::MeshInvocations) = 2;
  sums.at(Counter::FeedbackWritten, 3) = 3;
  sums.at(Counter::FeedbackNeeded, 3) = 4;
  Pool statistics(VK_QUERY_TYPE_PIPELINE_STATISTICS, 2,
                  VK_QUERY_PIPELINE_STATISTIC_MESH_SHADER_INVOCATIONS_BIT_EXT |
                      VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_PRIMITIVES_BIT);
  statistics.publish({0, 2}, sums, 0);
  CHECK(read(statistics, {0, 2}, 2) == std::pair(VK_SUCCESS, Words{1, 2, 0, 0}));
  Pool feedback(VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT, 1);
  feedback.publish({0}, sums, 3);
  CHECK(read(feedback, {0}, 2).second == Words{3, 4});
}

TEST_CASE("A wait ends with the result, or with the device", "[query]") {
  Pool pool(VK_QUERY_TYPE_OCCLUSION, 1);
  CHECK(read(pool, {0}, 1, VK_QUERY_RESULT_WAIT_BIT, true).first == VK_ERROR_DEVICE_LOST);
  const std::jthread queue([&] { pool.publish({0}, samplesPassed(5), 0); });
  CHECK(read(pool, {0}, 1, VK_QUERY_RESULT_WAIT_BIT) == std::pair(VK_SUCCESS, Words{5}));
}

TEST_CASE("Overlapping queries each sum the work noted while they were active", "[query]") {
  Pool outer(VK_QUERY_TYPE_OCCLUSION, 1);
  Pool inner(VK_QUERY_TYPE_OCCLUSION, 1);
  Recorder recorder;
  CHECK(recorder.counters() == nullptr);
  recorder.begin(outer, 0);
  Counters* before = recorder.counters();
  recorder.begin(inner, 0);
  Counters* during = recorder.counters();
  recorder.end(inner, 0);
  // The draws run only now.
  before->merge(samplesPassed(1));
  during->merge(samplesPassed(10));
  recorder.settle();
  CHECK(read(inner, {0}, 1).second == Words{10});
  CHECK(read(outer, {0}, 1).first == VK_NOT_READY);

  recorder.counters()->merge(samplesPassed(100));
  recorder.end(outer, 0);
  recorder.settle();
  CHECK(read(outer, {0}, 1).second == Words{111});
  CHECK(recorder.counters() == nullptr);
}

}  // namespace scoria::query
